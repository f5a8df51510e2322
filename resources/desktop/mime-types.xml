<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-segy">
    <comment>SEG-Y seismic data</comment>
    <icon name="seisgui"/>
    <glob pattern="*.sgy"/>
    <glob pattern="*.segy"/>
  </mime-type>
  <mime-type type="application/x-seismic-unix">
    <comment>Seismic Unix data</comment>
    <icon name="seisgui"/>
    <glob pattern="*.su"/>
  </mime-type>
  <mime-type type="application/x-seisgui-project">
    <comment>seisgui project</comment>
    <icon name="seisgui"/>
    <glob pattern="*.seisproj"/>
  </mime-type>
</mime-info>
