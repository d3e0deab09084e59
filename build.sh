#!/bin/sh
# Runs build.ps1 on the PowerShell that .config/dotnet-tools.json pins.
set -e
cd "$(dirname "$0")"
dotnet tool restore >/dev/null
exec dotnet pwsh -NoProfile -File build.ps1 "$@"
