# Runs the soak scenario under every model on every transport. The argument is the number of messages in all.
param([long]$Messages = 100000000)

$ErrorActionPreference = 'Stop'
$models = 'lockq', 'global', 'per-vni', 'offload', 'hmcs-usc', 'csync'
$transports = 'shm', 'tcp', 'ofi'
$each = [long][Math]::Ceiling($Messages / $models.Count / $transports.Count)
$total = 0
foreach ($transport in $transports) {
    foreach ($model in $models) {
        $vnis = 1 + $models.IndexOf($model) % 2
        $line = dotnet Launcher/bin/Release/net10.0/weftrun.dll -n 3 --transport $transport --thread-model $model --vnis $vnis --iface lo --timeout (600 + $each / 10000) `
            Tests/Scenarios/bin/Release/net10.0/Scenarios.dll soak $each
        "${transport}, ${model}: $line"
        if ($LASTEXITCODE) { exit $LASTEXITCODE }
        $total += [long]$line.Split(' ')[0]
    }
}
"$total messages, with nothing lost, doubled or reordered"
