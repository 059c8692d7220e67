# Puts this folder on the user's PATH, or takes it off.
param([switch] $Remove)

# PowerShell would go on after a failed read, as in Constrained Language Mode, and write a PATH with nothing else on it.
$ErrorActionPreference = 'Stop'
try {
  $stored = (Get-Item 'HKCU:\Environment').GetValue('Path', '', 'DoNotExpandEnvironmentNames')
  if ($stored -isnot [string]) { throw 'It is not stored as text.' }
  $present = @($stored -split ';' | Where-Object { $_ })
  if (($present -contains $PSScriptRoot) -ne $Remove.IsPresent) { exit 0 }
  $folders = if ($Remove) { @($present | Where-Object { $_ -ne $PSScriptRoot }) } else { $present + $PSScriptRoot }
  Set-ItemProperty 'HKCU:\Environment' -Name Path -Type ExpandString -Value ($folders -join ';')
} catch {
  Write-Output "The PATH was left as it is. $_"
  exit 1
}
