# Runs the soak and chaos scenarios under every model on every transport, and then jobs that lose ranks.
# The arguments are the number of messages in all, and the number of those jobs.
param([long]$Messages = 100000000, [int]$KillRounds = 1000, [int]$Seed = (Get-Random -Maximum 1000000))
$ErrorActionPreference = 'Stop'
$models = 'lockq', 'global', 'per-vni', 'offload', 'hmcs-usc', 'csync'
$transports = 'shm', 'tcp', 'ofi'
$each = [long][Math]::Ceiling($Messages / $models.Count / $transports.Count)
$chaosRounds = 300

function Run-Scenario($transport, $model, $seconds) {
    $vnis = 1 + $models.IndexOf($model) % 2
    $line = dotnet Launcher/bin/Release/net10.0/weftrun.dll -n 3 --transport $transport --thread-model $model --vnis $vnis --iface lo `
        --timeout $seconds Tests/Scenarios/bin/Release/net10.0/Scenarios.dll @args
    Write-Host "${transport}, ${model}, ${args}: $line"
    if ($LASTEXITCODE) { exit $LASTEXITCODE }
    [long]$line.Split(' ')[0]
}

$total, $acts = 0, 0
foreach ($transport in $transports) {
    foreach ($model in $models) {
        $total += Run-Scenario $transport $model (600 + $each / 10000) soak $each
        $acts += Run-Scenario $transport $model 600 chaos ($Seed++) $chaosRounds
    }
}

"$total messages, with nothing lost, doubled or reordered, and $acts acts of chaos"

$env:WEFT_KILL_ROUNDS, $env:WEFT_KILL_SEED = $KillRounds, $Seed
dotnet test Tests/Weft.Tests.csproj -c Release --no-build --filter OrdealTests
exit $LASTEXITCODE
