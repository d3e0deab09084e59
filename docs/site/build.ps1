<#
.SYNOPSIS
Builds the manual and the API reference into artifacts/site. A warning, such as one for a broken link or anchor, fails the build.
Further arguments go to docfx: with --serve it then serves the site on localhost.
#>
$ErrorActionPreference = 'Stop'
$root = Resolve-Path $PSScriptRoot/../..
$stage = "$root/artifacts/docs"

# The site wants the README as index.md, and links only to pages. So docfx works on a copy.
function Copy-Page($from, $to) {
    $text = (Get-Content $from -Raw) -replace '\]\((\.\./)?README\.md', ']($1index.md' -replace '\]\((\.\./)?LICENSE\)', ']($1license.md)'
    Set-Content "$stage/$to" $text -NoNewline
}

# The menu follows the README's table of pages. A page that the table lacks comes last, under its own heading.
function Get-Menu {
    $names = [ordered]@{}
    Select-String -Path $root/README.md -Pattern '^\| \[(.+?)\]\(docs/([\w-]+\.md)\)' | ForEach-Object {
        $names[$_.Matches[0].Groups[2].Value] = $_.Matches[0].Groups[1].Value
    }
    foreach ($page in Get-ChildItem $root/docs/*.md) { $names[$page.Name] ??= (Get-Content $page -First 1) -replace '^# ' }
    $names.Keys | ForEach-Object { "- name: $(ConvertTo-Json $names[$_])", "  href: $_" }
}

Remove-Item $stage, $root/artifacts/site -Recurse -Force -ErrorAction Ignore
New-Item -ItemType Directory $stage/docs | Out-Null
Get-ChildItem $PSScriptRoot -Exclude build.ps1, .config | Copy-Item -Destination $stage -Recurse
Copy-Item $root/docs/*.svg, $root/docs/*.png $stage/docs
Copy-Page $root/README.md index.md
Get-ChildItem $root/docs/*.md | ForEach-Object { Copy-Page $_ "docs/$($_.Name)" }
Set-Content $stage/license.md "# Licence`n", (Get-Content $root/LICENSE -Raw)
Get-Menu | Set-Content $stage/docs/toc.yml

# The reference is read from the assemblies and their XML files, so it shows what the packages hold.
dotnet publish $root/MpiNet/Weft.MpiNet.csproj -c Release -o $stage/assemblies -v quiet --nologo
if ($LASTEXITCODE) { exit $LASTEXITCODE }

# This folder has a tool manifest of its own, so that no other target has to restore docfx.
Push-Location $PSScriptRoot
dotnet tool restore | Out-Null
if (-not $LASTEXITCODE) { dotnet docfx $stage/docfx.json --warningsAsErrors @args }
Pop-Location
exit $LASTEXITCODE
