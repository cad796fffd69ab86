<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<featureModel>
  <properties>
    <graphics key="legendhidden" value="false"/>
  </properties>
  <struct>
    <and abstract="true" mandatory="true" name="Desk Lamp">
      <alt mandatory="true" name="Bulb">
        <description>What gives the light.</description>
        <feature name="Halogen"/>
        <feature name="LED"/>
      </alt>
      <or name="Power">
        <feature name="Mains"/>
        <feature name="Battery"/>
      </or>
      <feature hidden="true" name="Dimmer"/>
    </and>
  </struct>
  <constraints>
    <rule>
      <imp>
        <var>Battery</var>
        <conj><var>LED</var><not><var>Dimmer</var></not></conj>
      </imp>
    </rule>
    <rule><eq><var>Desk Lamp</var><disj><var>Mains</var><var>Battery</var></disj></eq></rule>
    <rule><atmost1><var>Halogen</var><var>Dimmer</var><var>Battery</var></atmost1></rule>
  </constraints>
</featureModel>
