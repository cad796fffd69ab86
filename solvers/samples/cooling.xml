<?xml version="1.0" encoding="UTF-8"?>
<!-- A machine is cooled by two pumps on one tank. Two of three sensors start them. -->
<opsa-mef>
  <define-fault-tree name="Cooling">
    <define-gate name="NoCooling">
      <label>The machine gets no water</label>
      <or>
        <basic-event name="TankLeaks"/>
        <gate name="NoSignal"/>
        <and>
          <gate name="MainLineFails"/>
          <gate name="SpareLineFails"/>
        </and>
      </or>
    </define-gate>
    <define-gate name="NoSignal">
      <atleast min="2">
        <basic-event name="Sensor1"/>
        <basic-event name="Sensor2"/>
        <basic-event name="Sensor3"/>
      </atleast>
    </define-gate>
    <define-gate name="MainLineFails">
      <or>
        <basic-event name="MainPump"/>
        <basic-event name="GridDown"/>
      </or>
    </define-gate>
    <define-gate name="SpareLineFails">
      <or>
        <basic-event name="SparePump"/>
        <house-event name="SpareOutOfService"/>
        <and>
          <basic-event name="GridDown"/>
          <basic-event name="Generator"/>
        </and>
      </or>
    </define-gate>
    <define-CCF-group name="Pumps" model="beta-factor">
      <members>
        <basic-event name="MainPump"/>
        <basic-event name="SparePump"/>
      </members>
      <distribution>
        <exponential>
          <parameter name="PumpRate"/>
          <system-mission-time/>
        </exponential>
      </distribution>
      <factor level="2"><float value="0.05"/></factor>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-parameter name="PumpRate" unit="hours-1"><float value="3e-5"/></define-parameter>
    <define-parameter name="SensorDown">
      <periodic-test>
        <float value="2e-5"/>
        <int value="1000"/>
        <int value="0"/>
        <system-mission-time/>
      </periodic-test>
    </define-parameter>
    <define-house-event name="SpareOutOfService"><constant value="false"/></define-house-event>
    <define-basic-event name="TankLeaks"><float value="1e-4"/></define-basic-event>
    <define-basic-event name="GridDown"><float value="0.01"/></define-basic-event>
    <define-basic-event name="Generator"><float value="0.05"/></define-basic-event>
    <define-basic-event name="Sensor1"><parameter name="SensorDown"/></define-basic-event>
    <define-basic-event name="Sensor2"><parameter name="SensorDown"/></define-basic-event>
    <define-basic-event name="Sensor3"><parameter name="SensorDown"/></define-basic-event>
  </model-data>
</opsa-mef>
