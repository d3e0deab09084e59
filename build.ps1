<#
.SYNOPSIS
Builds, tests, lints, packs, documents or measures Weft. Further arguments go to the tool that the target runs.
#>
$ErrorActionPreference = 'Stop'
Set-Location $PSScriptRoot
$target, $rest = $args
$rest = @($rest | Where-Object { $null -ne $_ })

$peerPackages = 'gcc', 'libc6-dev', 'libopenmpi-dev', 'openmpi-bin', 'libmpich-dev', 'mpich', 'libfabric1', 'libfabric-dev', 'libfabric-bin', 'python3-mpi4py'
$testPackages = $peerPackages + 'git', 'iproute2', 'nftables', 'openssh-client', 'openssh-server', 'slurmctld', 'slurmd', 'slurm-client', 'libpmix-dev', 'zlib1g-dev'
$testPackages += 'python3', 'python3-numpy', 'bsdutils', 'wine', 'wine64', 'qemu-user', 'libc6-arm64-cross', 'libstdc++6-arm64-cross', 'libgcc-s1-arm64-cross'
$testPackages += 'g++', 'gfortran', 'binutils', 'netpipe-mpich2', 'scalapack-mpi-test', 'libcoarrays-mpich-dev', 'libhdf5-mpich-dev'

function Run {
    $program, $arguments = $args
    & $program @arguments
    if ($LASTEXITCODE) { exit $LASTEXITCODE }
}

function Install-Packages($packages) {
    if (-not (Get-Command apt-get -ErrorAction Ignore)) { return Write-Host "No apt-get here. What needs these is skipped: $packages" }
    $missing = @($packages | Where-Object { (dpkg-query -W '-f=${db:Status-Status}' $_ 2>$null) -ne 'installed' })
    if (-not $missing) { return }
    $asRoot = @(if ((id -u) -ne 0) { 'sudo', '-n' }) + 'env', 'DEBIAN_FRONTEND=noninteractive'
    if ($asRoot[0] -eq 'sudo' -and -not ((Get-Command sudo -ErrorAction Ignore) -and (sudo -n echo yes 2>$null))) {
        return Write-Host "Not allowed to install packages. What needs these is skipped: $missing"
    }
    Write-Host "Installing system packages with apt-get: $missing"
    Run @asRoot apt-get update -qq
    Run @asRoot apt-get install -y -qq --no-install-recommends @missing | Out-Null
}

# TCP under qemu needs it. A package list of its own leaves the system's architectures as they are.
function Get-Arm64Ssl {
    $folder = Join-Path $PSScriptRoot artifacts/arm64
    if (-not (Get-Command apt-get -ErrorAction Ignore) -or (Test-Path "$folder/usr")) { return }
    New-Item -ItemType Directory -Force "$folder/lists/partial" | Out-Null
    $options = 'APT::Architecture=arm64', 'APT::Architectures=arm64', "Dir::State::Lists=$folder/lists", "Dir::Cache=$folder", 'Dir::State::Status=/dev/null', 'APT::Sandbox::User=root' | ForEach-Object { '-o', $_ }
    Push-Location $folder
    apt-get @options update -qq
    $package = apt-cache @options pkgnames libssl3 | Select-Object -First 1
    if ($package) { apt-get @options download -qq $package }
    Get-ChildItem *.deb | ForEach-Object { dpkg-deb -x $_ . }
    Pop-Location
}

function Build { Run dotnet build runtime.sln -c Release -v quiet --nologo }

function Test {
    Install-Packages $testPackages
    Get-Arm64Ssl
    Build
    Remove-Item artifacts/tests.trx -ErrorAction Ignore
    dotnet test Tests/Weft.Tests.csproj -c Release --no-build --results-directory artifacts --logger 'trx;LogFileName=tests.trx' @rest
    $code = $LASTEXITCODE
    $results = ([xml](Get-Content artifacts/tests.trx -Raw)).TestRun.Results.UnitTestResult
    $results | Where-Object outcome -EQ NotExecuted | Group-Object { $_.Output.ErrorInfo.Message } | ForEach-Object { "Skipped $($_.Count): $($_.Name)" }
    $failed = @($results | Where-Object outcome -EQ Failed).Count
    # A run that was cut short has failed, even if no test says so.
    "$(@($results | Where-Object outcome -EQ Passed).Count) passed, $([Math]::Max($failed, [int]($code -ne 0))) failed"
    exit $code
}

switch ($target) {
    build { Build }
    test { Test }
    lint { Build; Run dotnet format runtime.sln --verify-no-changes --no-restore @rest }
    pack { Run dotnet pack runtime.sln -c Release -o artifacts/packages -v quiet --nologo @rest }
    bench {
        Install-Packages $peerPackages
        Build
        if (-not $rest) { $rest = @('compare') }
        Run dotnet Benchmarks/bin/Release/net10.0/weftbench.dll @rest
    }
    soak { Build; & Tests/soak.ps1 @rest; exit $LASTEXITCODE }
    fuzz { $env:WEFT_FUZZ_SCALE = '200'; $rest = '--filter', 'Fuzz'; Test }
    abi { $env:WEFT_ALL_JUDGES = '1'; $rest = @('--filter', 'FullyQualifiedName~Weft.Tests.Abi') + $rest; Test }
    plant { & Tests/planted-bugs.ps1 @rest; exit $LASTEXITCODE }
    docs { & docs/site/build.ps1 @rest; exit $LASTEXITCODE }
    default { Write-Host 'Usage: ./build.sh (on Windows, build.cmd) build | test | lint | pack | docs | bench | abi | soak | fuzz | plant'; exit 2 }
}
