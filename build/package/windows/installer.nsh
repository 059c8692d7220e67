!include WinMessages.nsh

!macro editPath ARGUMENTS
  nsExec::Exec '"$SYSDIR\WindowsPowerShell\v1.0\powershell.exe" -NoProfile -ExecutionPolicy Bypass -File "$INSTDIR\resources\cli\edit-path.ps1" ${ARGUMENTS}'
  Pop $0
  SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=2000
!macroend

!macro customInstall
  !insertmacro editPath ""
  StrCmp $0 "0" +2
  MessageBox MB_OK|MB_ICONINFORMATION "The PATH could not be changed. To use the heddle command, add $INSTDIR\resources\cli to it." /SD IDOK
  ; ONNX Runtime needs this library. The installer is a 32-bit program, to which Sysnative shows the 64-bit ones.
  IfFileExists "$WINDIR\Sysnative\msvcp140_1.dll" +2
  MessageBox MB_OK|MB_ICONINFORMATION "Heddle's local search models need the Microsoft Visual C++ Redistributable, which this computer lacks. Get it from https://aka.ms/vs/17/release/vc_redist.x64.exe. Everything else works without it." /SD IDOK
!macroend

!macro customRemoveFiles
  ; Windows cannot delete the files of a local server that runs.
  nsExec::Exec '"$INSTDIR\resources\cli\runtime\node.exe" "$INSTDIR\resources\cli\out\main\cli.js" local stop'
  Pop $0
  !insertmacro editPath "-Remove"
  SetOutPath $TEMP
  RMDir /r $INSTDIR
!macroend
