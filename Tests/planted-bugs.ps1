# Shows that each race test can fail: plants one bug at a time in a copy of the sources, and expects its test to catch it.
# An argument picks the bugs whose description matches it.
$ErrorActionPreference = 'Stop'
$bugs = Get-Content $PSScriptRoot/planted-bugs.json -Raw | ConvertFrom-Json | Where-Object bug -Match "$args"
$copy = Join-Path ([IO.Path]::GetTempPath()) "weft-planted-$PID"
foreach ($file in git ls-files --cached --others --exclude-standard) {
    Copy-Item $file (New-Item -ItemType Directory -Force (Split-Path (Join-Path $copy $file))) -Force
}

$env:WEFT_TEST_PATIENCE = '5'
$missed = 0
try {
    foreach ($bug in $bugs) {
        $path = Join-Path $copy $bug.file
        $source = Get-Content $path -Raw
        if (-not $source.Contains($bug.right)) { throw "$($bug.file) no longer holds: $($bug.right)" }
        Set-Content $path $source.Replace($bug.right, $bug.wrong) -NoNewline
        $log = dotnet build $copy/Tests/Weft.Tests.csproj -c Release -v quiet -p:RunAnalyzers=false -p:TreatWarningsAsErrors=false
        if ($LASTEXITCODE) { throw "the bug in $($bug.file) does not compile: $log" }
        $log = dotnet test $copy/Tests/Weft.Tests.csproj -c Release --no-build --filter $bug.test 2>&1
        $isCaught = $LASTEXITCODE -ne 0
        "$($isCaught ? 'caught' : 'MISSED'): $($bug.bug), by $($bug.test)"
        $missed += -not $isCaught
        Set-Content $path $source -NoNewline
    }
}
finally { Remove-Item $copy -Recurse -Force }
exit $missed
