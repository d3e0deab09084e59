@echo off
rem Runs build.ps1 on the PowerShell that .config\dotnet-tools.json pins.
setlocal
cd /d "%~dp0"
dotnet tool restore >nul || exit /b 1
dotnet pwsh -NoProfile -ExecutionPolicy Bypass -File build.ps1 %*
exit /b %errorlevel%
