<?xml version="1.0" encoding="UTF-8"?>
<component type="desktop-application">
  <id>org.seisgui.seisgui</id>
  <name>seisgui</name>
  <summary>Rebuild missing seismic traces and shots</summary>
  <metadata_license>CC0-1.0</metadata_license>
  <project_license>MIT</project_license>
  <developer_name>The seisgui contributors</developer_name>
  <description>
    <p>
      seisgui fills dead channels, skipped shots and acquisition holes in SEG-Y and Seismic Unix files,
      and shows how far the result can be trusted.
    </p>
    <p>
      Try a method on one gather, score it on hidden recorded traces, then apply it to the whole survey.
      Recorded traces reach the output unchanged, with their headers.
    </p>
  </description>
  <launchable type="desktop-id">seisgui.desktop</launchable>
  <provides>
    <binary>seisgui</binary>
    <mediatype>application/x-segy</mediatype>
    <mediatype>application/x-seismic-unix</mediatype>
    <mediatype>application/x-seisgui-project</mediatype>
  </provides>
  <content_rating type="oars-1.1"/>
</component>
