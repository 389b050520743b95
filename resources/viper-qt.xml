<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-viper-qt-project">
    <comment>viper-qt project</comment>
    <sub-class-of type="application/zip"/>
    <glob pattern="*.viper"/>
  </mime-type>
</mime-info>
