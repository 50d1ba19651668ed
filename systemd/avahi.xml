<?xml version="1.0" standalone="no"?>
<!DOCTYPE service-group SYSTEM "avahi-service.dtd">
<!-- sndmgr-announce edits a copy of this, and needs each service to be on one line. -->
<service-group>
  <name replace-wildcards="yes">sndmgr on %h</name>
  <service><type>_sndmgr._tcp</type><port>7380</port><txt-record>tls=no</txt-record></service>
  <service><type>_http._tcp</type><port>7381</port><txt-record>path=/</txt-record></service>
</service-group>
