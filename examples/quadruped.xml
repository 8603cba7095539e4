<!-- A 12 kg quadruped with position servos, on a floor. Its masses come from its geoms.
     It is also the demo's robot: after a change, run record_quadruped.py. -->
<mujoco model="quadruped">
  <compiler angle="radian"/>
  <option timestep="0.002" integrator="implicitfast"/>
  <asset>
    <material name="shell" rgba="0.88 0.89 0.92 1"/>
    <material name="metal" rgba="0.5 0.56 0.66 1"/>
    <material name="rubber" rgba="0.3 0.32 0.36 1"/>
    <material name="lamp" rgba="0.3 0.75 1 1"/>
  </asset>
  <default>
    <joint axis="0 1 0" armature="0.01" damping="0.5"/>
    <geom type="capsule" conaffinity="0" material="shell"/>
    <position kp="80" kv="1"/>
    <default class="trim">
      <geom mass="0" contype="0"/>
    </default>
    <default class="hip">
      <joint axis="1 0 0" range="-0.8 0.8"/>
      <geom type="cylinder" size="0.042" fromto="0 -0.028 0 0 0.028 0" mass="0.5" material="metal"/>
    </default>
    <default class="thigh">
      <joint range="-1 2.5"/>
      <geom size="0.022" fromto="0 0 0 0 0 -0.2" mass="0.7"/>
    </default>
    <default class="knee">
      <joint range="-2.7 -0.3"/>
      <geom size="0.012" fromto="0 0 0 0 0 -0.18" mass="0.25" material="metal"/>
    </default>
    <default class="foot">
      <geom type="sphere" size="0.02" mass="0.05" material="rubber"/>
    </default>
  </default>

  <worldbody>
    <geom type="plane" size="5 5 0.1" conaffinity="1"/>
    <body name="trunk" pos="0 0 0.3">
      <freejoint/>
      <geom type="box" size="0.21 0.05 0.045" mass="6"/>
      <geom class="trim" size="0.045" fromto="-0.21 0.05 0 0.21 0.05 0"/>
      <geom class="trim" size="0.045" fromto="-0.21 -0.05 0 0.21 -0.05 0"/>
      <geom class="trim" type="cylinder" size="0.045" fromto="-0.21 -0.05 0 -0.21 0.05 0"/>
      <geom class="trim" type="cylinder" size="0.045" fromto="0.21 -0.05 0 0.21 0.05 0"/>
      <geom class="trim" size="0.048" fromto="0.23 0 0.025 0.285 0 0.04"/>
      <!-- RViz gives a link one colour, so each other colour has a body. -->
      <body name="pack">
        <geom class="trim" type="box" size="0.12 0.045 0.008" pos="-0.03 0 0.053" material="metal"/>
        <geom class="trim" size="0.005" fromto="-0.21 0 0.04 -0.28 0 0.11" material="metal"/>
      </body>
      <body name="visor" pos="0.308 0 0.046">
        <geom class="trim" size="0.028" fromto="0 -0.018 0 0 0.018 0" material="rubber"/>
      </body>
      <body name="eyes" pos="0.33 0 0.052">
        <geom class="trim" type="sphere" size="0.009" pos="0 0.019 0" material="lamp"/>
        <geom class="trim" type="sphere" size="0.009" pos="0 -0.019 0" material="lamp"/>
      </body>
      <site name="imu" pos="0.05 0 0.05"/>
      <body name="front_right_hip" pos="0.2 -0.12 0" childclass="hip">
        <joint name="front_right_hip"/><geom/>
        <body name="front_right_thigh" childclass="thigh">
          <joint name="front_right_thigh"/><geom/>
          <body name="front_right_shin" pos="0 0 -0.2" childclass="knee">
            <joint name="front_right_knee"/><geom/>
            <body name="front_right_foot" pos="0 0 -0.2"><geom class="foot"/></body>
          </body>
        </body>
      </body>
      <body name="front_left_hip" pos="0.2 0.12 0" childclass="hip">
        <joint name="front_left_hip"/><geom/>
        <body name="front_left_thigh" childclass="thigh">
          <joint name="front_left_thigh"/><geom/>
          <body name="front_left_shin" pos="0 0 -0.2" childclass="knee">
            <joint name="front_left_knee"/><geom/>
            <body name="front_left_foot" pos="0 0 -0.2"><geom class="foot"/></body>
          </body>
        </body>
      </body>
      <body name="rear_right_hip" pos="-0.2 -0.12 0" childclass="hip">
        <joint name="rear_right_hip"/><geom/>
        <body name="rear_right_thigh" childclass="thigh">
          <joint name="rear_right_thigh"/><geom/>
          <body name="rear_right_shin" pos="0 0 -0.2" childclass="knee">
            <joint name="rear_right_knee"/><geom/>
            <body name="rear_right_foot" pos="0 0 -0.2"><geom class="foot"/></body>
          </body>
        </body>
      </body>
      <body name="rear_left_hip" pos="-0.2 0.12 0" childclass="hip">
        <joint name="rear_left_hip"/><geom/>
        <body name="rear_left_thigh" childclass="thigh">
          <joint name="rear_left_thigh"/><geom/>
          <body name="rear_left_shin" pos="0 0 -0.2" childclass="knee">
            <joint name="rear_left_knee"/><geom/>
            <body name="rear_left_foot" pos="0 0 -0.2"><geom class="foot"/></body>
          </body>
        </body>
      </body>
    </body>
  </worldbody>

  <actuator>
    <position joint="front_right_hip"/>
    <position joint="front_right_thigh"/>
    <position joint="front_right_knee"/>
    <position joint="front_left_hip"/>
    <position joint="front_left_thigh"/>
    <position joint="front_left_knee"/>
    <position joint="rear_right_hip"/>
    <position joint="rear_right_thigh"/>
    <position joint="rear_right_knee"/>
    <position joint="rear_left_hip"/>
    <position joint="rear_left_thigh"/>
    <position joint="rear_left_knee"/>
  </actuator>

  <keyframe>
    <key name="standing" qpos="0 0 0.2987  1 0 0 0  0 0.8 -1.6  0 0.8 -1.6  0 0.8 -1.6  0 0.8 -1.6"/>
  </keyframe>
</mujoco>
