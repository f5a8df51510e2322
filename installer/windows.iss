; Inno Setup 6.3 or later. windows.py defines Version and Root.

#define Window "{app}\seisgui-window.exe"

[Setup]
AppId=org.seisgui.seisgui
AppName=seisgui
AppVersion={#Version}
AppPublisher=The seisgui contributors
DefaultDirName={autopf}\seisgui
DisableProgramGroupPage=yes
PrivilegesRequired=lowest
PrivilegesRequiredOverridesAllowed=dialog
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
MinVersion=10.0.17763
ChangesAssociations=yes
LicenseFile={#Root}\LICENSE
SetupIconFile={#Root}\build\icons\seisgui.ico
UninstallDisplayIcon={#Window}
Compression=lzma2
SolidCompression=yes
WizardStyle=modern

[InstallDelete]
; Libraries left by an earlier version would be loaded beside the new ones.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "{#Root}\dist\seisgui\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\seisgui"; Filename: "{#Window}"

[Registry]
Root: HKA; Subkey: "Software\Classes\seisgui.file"; ValueType: string; ValueData: "Seismic data or project"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\seisgui.file\DefaultIcon"; ValueType: string; ValueData: "{#Window},0"
Root: HKA; Subkey: "Software\Classes\seisgui.file\shell\open\command"; ValueType: string; ValueData: """{#Window}"" ""%1"""
Root: HKA; Subkey: "Software\Classes\.sgy\OpenWithProgids"; ValueType: string; ValueName: "seisgui.file"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\.segy\OpenWithProgids"; ValueType: string; ValueName: "seisgui.file"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\.su\OpenWithProgids"; ValueType: string; ValueName: "seisgui.file"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\.seisproj\OpenWithProgids"; ValueType: string; ValueName: "seisgui.file"; Flags: uninsdeletevalue

[Run]
Filename: "{#Window}"; Description: "Start seisgui"; Flags: nowait postinstall skipifsilent
