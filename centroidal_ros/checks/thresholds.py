"""The numbers that decide what input is believed, each with its unit and its reason.

Durations that are multiples of SECOND are integer nanoseconds, like stamps. "Rate" is a position's
derivative: a joint's velocity, or half of a twist.
"""

from math import inf, radians
from typing import NamedTuple

from ..clock import SECOND

# --- What counts as large, for each kind of coordinate ---


class Scale(NamedTuple):
    """In m or rad, and seconds."""

    impact: float
    """The largest step of the rate, from one sample to the next, that is believed at once. A hard
    landing stays below it. The guards measure steps in this unit."""
    rounding: float
    """A step of the position that a coarse sensor may make while nothing moves."""
    least_motion: float
    """The motion in one window from which a rate is judged; less is lost in noise."""
    zero_rate_travel: float
    """The travel under a rate of zero that proves that the rate is not filled in."""


REVOLUTE = Scale(impact=10.0, rounding=0.02, least_motion=0.02, zero_rate_travel=0.05)
PRISMATIC = Scale(impact=4.0, rounding=0.01, least_motion=0.02, zero_rate_travel=0.02)
BASE_LINEAR = Scale(impact=4.0, rounding=0.005, least_motion=0.01, zero_rate_travel=0.002)
BASE_ANGULAR = Scale(impact=10.0, rounding=0.01, least_motion=0.01, zero_rate_travel=0.002)

LARGEST_NUMBER = 1e12
"""A larger value counts as not finite, so that nothing computed from it overflows."""
ZERO_RATE_TOLERANCE = 1e-7
"""m/s or rad/s. Drivers that fill in no rate send zero, or the rounding error of a rotation."""
QUATERNION_NORM_TOLERANCE = 0.1
"""A quaternion this near to unit length is normalised; rounding explains no more."""

# --- Spikes of a rate, and glitches and jumps of a position ---

SPIKE_STEP = 1.0
"""Times `Scale.impact`, so 10 rad/s or 4 m/s: the threshold of a spike. A larger step of a rate is
held back, and replaced unless the position follows it. A larger step of a position's slope waits
for the next samples too."""
NOMINAL_STEP = 0.25
"""Times `Scale.impact`. A smaller step is ordinary motion. One between this and SPIKE_STEP passes,
since it may be an impact, and is a spike from its second sample on if the position stays behind."""
VIOLENT_STEP = 3.0
"""Times `Scale.impact`. A larger step waits one sample, even if position and rate agree on it."""
FOLLOWING_SHARES = 0.1, 0.25, 0.5
"""Of the travel that a step of the rate implies. A position follows it if it goes the first beyond
its noise, or the third in any case. It stays behind if it goes under the second."""
LASTING_SHARE = 0.75
"""Of a step of the rate. If this much is left at the next sample, the step lasts."""
SPIKE_IS_OVER = 0.1
"""Times `Scale.impact`. A spike ends when the rate is this near its old value, or the slope."""
SAME_STEP = 0.25
"""Of a position's suspect step. The next one undoes it, or adds nothing, if it is this near to."""
POSITION_NOISE_FACTOR = 3.0
"""Times the largest recent change between two steps: so much of a step may be noise or jitter."""
RATE_NOISE_FACTOR = 8.0
"""Times the median step of the rate, which is about five standard deviations."""
UNKNOWN_NOISE = 10.0
"""Times `Scale.rounding`: the noise that is assumed until the first window has measured it."""
LONGEST_GLITCH_SAMPLES = 10
LONGEST_GLITCH = 11 * SECOND // 100
"""A position that has not come back after either of these has jumped. Ticks wait that long."""
FEW_JOINTS = 0.25
"""Of a publisher's joints. An event in no more is theirs alone; one in more is a reset or a bad
message."""
LOW_RATE_PERIOD = SECOND // 40
LOW_RATE_STEPS = 8.0, 0.5
"""Times `Scale.impact`. In a longer interval a motion can start and stop, so a step up to the first
in a few joints, or up to the second in a pose, is motion."""
GYRO_NOISE_FACTOR = 5.0
"""Times its mean step, added to an impact: the spike threshold of a gyro with no orientation."""
IMPLAUSIBLE_GYRO = 10.0
"""rad/s, for a second on end. Few robots spin so fast, and 0.17 rad/s in degrees reads so."""

# --- Motion capture: small steps and freezes of a pose that is differenced ---

SMALLEST_POSE_STEP = 0.002, 0.005
"""m and rad. A smaller step in one sample is never taken for a lost marker."""
PLAUSIBLE_ACCELERATION = 30.0, 150.0
"""m/s² and rad/s². A trunk can do this, so a step that it explains is motion."""
POSE_STEP_NOISE_FACTOR = 10.0
"""Times the median change between two steps. Real trackers have heavy tails."""
LONGEST_POSE_STEP = 35 * SECOND // 1000
"""A tracker's own filter spreads a step over this long. A slope that lasts longer is motion."""
POSE_STEP_RETURN = 0.35
"""Of the step. After one that is no motion, the pose is this near to its old slope again."""
FREEZE_SPEED = 0.02
"""m/s or rad/s. A pose that moves this fast cannot repeat itself to the last bit."""
LONGEST_FREEZE = SECOND // 5
"""A pose that repeats itself for longer is at rest. It is under the default odometry.timeout."""
HIDDEN_POSE_DISTANCE = 0.05
"""m. From further away, a pose that is suddenly the exact identity is a hidden body's."""

# --- Held readings, and second publishers ---

LONGEST_HOLD = 3 * SECOND // 10
"""A reading that is repeated for longer is a joint at rest."""
HOLD_WINDOWS = 5
FEWEST_HOLDS = 3
"""Within that many windows: fewer may be stiction."""
CONTRADICTIONS = 3.5
CONTRADICTION_HALF_LIFE = SECOND
"""So many recent glitches of one coordinate are a second publisher, and no longer bad luck."""
LONGEST_ALTERNATION = 0.11
"""s. Publishers that take turns are sought up to this period; a longer one could be a gait's."""

# --- Stamps ---

STAMP_TOLERANCE_PERIODS = 5
SHORTEST_STAMP_TOLERANCE = SECOND // 10
"""A stamp further than both from the last is a gap, a restart or a stray: later ones tell."""
STAMP_CONFIRMATIONS = 3
"""Stamps in a row that prove a jump in time. Two reordered messages are common."""
MOST_ZERO_STAMPS = 25
"""A simulator's clock starts at zero, and a coarse one stays there for a few messages."""
BURST_BEGINS, BURST_ENDS = 0.3, 0.8
"""Periods. After a stall, an interval under the first is a backlog, until one over the second."""
GAP_PERIODS = 2.5
"""An interpolation over more has lost a sample, and is not smooth enough to difference."""

# --- Several publishers of joints, and the base beside them ---

JOINT_WARM_UP = SECOND
"""Ticks wait this long for joints that have not been seen, since discovery takes time."""
WAIT_FOR_PUBLISHERS = SECOND // 4
"""A tick waits this long for another publisher that uses the same stamps."""
OTHER_CLOCK = SECOND
"""A publisher whose stamps are further from the others' is on another clock."""
LONG_DELAY = SECOND // 10
OFFSET_PERSISTS = SECOND // 2
"""A publisher that is that late for this long is named. A backlog clears sooner."""
SILENCE = SECOND
"""A joint that is not reported for this long is held still; a base that never came is named."""
LIMIT_MARGIN = 0.1
"""rad. A poor calibration puts a joint this far past its limit."""
WRONG_COLUMN_RADIANS, WRONG_COLUMN_METRES, WRONG_COLUMN_SHARE = 0.35, 0.05, 0.05
"""An array's column that is this far outside its joint's limits, in this share of the rows, is
another joint's. Soft limits and retargeted motions go a little beyond, or briefly."""
DATED_AHEAD = SECOND // 20
"""A base whose stamps lead both the joints' and the clock by this much is dated in the future."""

# --- Does a rate fit its position? ---

WINDOW_LENGTHS = SECOND // 5, 4 * SECOND // 25, 6 * SECOND // 25
"""Taken in turn. They are uneven, so that no gait has come full circle at the end of each."""
FEWEST_READINGS = 5
"""In a window: its noise is measured by third differences."""
WINDOWS_JUDGED, FEWEST_WINDOWS = 10, 6
"""The residual is over the last 2 s, and there is none before 1.2 s."""
WORST_WINDOWS_LEFT_OUT = 2
"""So that one impact or one glitch does not condemn a rate."""
WRONG_RESIDUAL = 0.4
"""Above it a rate is named, even with no cause found. A real iCub's joints stay below."""
EXPLAINED_RESIDUAL = 0.15
"""Above it a rate is named if a hypothesis explains it."""
BIAS_RESIDUAL, SMALLEST_BIAS = 0.05, 0.03
"""The same for a gyro's bias, which a brisk gait hides; and the least that is named, in rad/s."""
FITTING_RESIDUAL, FITTING_SHARE = 0.3, 1.0 / 3.0
"""A hypothesis fits if it leaves less than the first, and less than this share of the residual."""
RIVAL_FACTOR, RIVAL_MARGIN = 1.5, 0.02
"""Another comes near if it leaves less than this many times the best one's residual, plus this."""
TOLERATED_LAGS = 0.0, -0.02, -0.01, 0.01, 0.02
"""s. A filter delays a rate by this much without making it wrong."""
LONGEST_LAG, LONGEST_JOINT_LAG = 1.0, 0.15
"""s. Lags are sought up to the first. A joint's position and velocity come from one encoder, and a
longer lag between them would only be a gait's half period."""
FACTOR_TOLERANCE = 0.15
"""Factors that differ by less than this share are the same: an estimate is no better."""
CONFIRMATIONS, ACQUITTALS = 3, 5
"""Windows in a row after which a residual with no known cause is named, or a finding ends."""
WHEEL_SLIP = 0.05
"""Of the distance covered: a wheeled robot's odometry drifts sideways by this under a zero rate."""
HALF_TWIST_TRAVEL = 1e-4
"""m or rad. If a whole half of a twist is zero, this much travel proves it empty."""
CLIPPED_SAMPLES, CLIPPED_EXCESS = 3, 1.05
"""A rate is clipped if it stays at its extreme so long, and the position is this much faster."""
SMALLEST_RANGE = 0.1
"""m/s or rad/s. No sensor's range ends lower; a coarse one dwells on such values."""

# --- Is the base's pose in ROS's conventions? ---

FLAT_WINDOWS = 5
"""Of motion with no change of height or tilt, after which the odometry is noted as flat."""
UNSEEN_TURN = 0.05
"""rad. An IMU that turns this far about the vertical, under a constant yaw, has no heading."""
UPRIGHT_TILT, STEADY_TILT = radians(40.0), radians(30.0)
"""A base tilted further than the first is not upright. A gait sways by less than the second."""
TILTED_WINDOWS, FALL_WINDOWS = 10, 4
"""Not upright for the first, a base is judged; one that was upright gets the second to fall in."""
CONVENTION_MISSES = 0.05
"""Of all windows so far. In the true convention a robot is upright nearly always."""
WALKED_DISTANCE, LYING_HEIGHT = 0.5, 0.35
"""Robot sizes. A base that travels the first is not lying down; one under the second may be."""
FREE_FLOATING_ACCELERATION = 0.01
"""m/s². A centre of mass that keeps its velocity so well is in orbit, where there is no up."""
MILLIMETRE_SPEED, MILLIMETRE_ACCELERATION = 20.0, 40.0
"""m/s and m/s². No robot keeps up both; a slow walk in millimetres does."""
SLIP_WORTH_A_SEARCH, SLIP_EXPLAINED = 0.08, 0.4
"""m/s, and a share. Over the first, a lag of the base behind the joints is sought. It is named if
it leaves less than the second of the feet's slip."""

# --- Noise on the momentum's rate. It is a share of the weight, on each axis ---

CUTOFFS = inf, 40.0, 28.0, 20.0, 14.0, 11.0, 8.0, 6.0, 4.5, 3.5, 2.5, 2.0, 1.5, 1.0
"""Hz: the steps from which the low-pass is chosen. The first is no filter."""
HIGHEST_CUTOFF = 0.41
"""Of the sample rate. A Butterworth filter needs its cutoff below half of it."""
LOWEST_USEFUL_CUTOFF = 2.5
"""Hz. A lower one lags by a large part of a step, so noise that needs it is warned of."""
ALLOWED_NOISE = 0.03
"""Input with less is clean, and no lag is spent to get below it. It is 2 cm on a humanoid's ZMP."""
CHEAP_CUTOFF = 14.0
"""Hz. Above it a step down costs only a few milliseconds of lag, so less noise is allowed."""
WALKING_MOTION, ALLOWED_NOISE_PER_MOTION = 0.08, 0.7
"""A gait whose signal exceeds a walk's loses more to lag, and is allowed the second of that excess
as further noise. That was near the best trade on a walk, a trot and a run."""
MOST_ALLOWED_NOISE = 0.12
"""With more, the noise on the vertical force throws the ZMP about."""
SMOOTHED_NOISE_SHARES = 0.2, 0.5
"""Of what is allowed live, at rest and on a walk. Smoothing costs no lag, so it may go further."""
ZMP_NOISE_FACTOR = 3.0
"""Times its noise: so much more must the vertical force be, or noise would give a ZMP in flight."""
CUTOFF_HYSTERESIS = 1.3
"""A cutoff is kept while the noise that it leaves is within this factor of what is allowed."""
EXACT_NOISE = 0.003
"""Input with less is a simulator's, and is looked at no further."""
SUSPECT_NOISE_PER_MOTION, PLAIN_NOISE_PER_MOTION = 0.6, 2.5
"""Of the motion's signal. An exact run at 50 Hz stays under the first, and a fall the second."""
FIRST_TRUST, MOST_TRUST = 1.0, 6.0
"""s. Noise between those two must last this long: on a new stream, and on one that was exact."""
NOISE_WINDOW, NOISE_PERIOD = 5 * SECOND // 2, SECOND // 4
"""The noise is measured over the first, which holds several steps, once in each of the second."""
NOISY_WINDOW, VIBRATION_WINDOW = 5 * SECOND // 4, SECOND // 2
"""Input that is known to be noisy is measured over the first, and an accelerometer over the second:
a real robot's noise rises tenfold with its first step."""
VIBRATION_FACTOR = 2.0
"""On the variance that an accelerometer's differences show. Its own filter hides some from them: on
a walking iCub the noise at 5 to 25 Hz is four times that."""
FEWEST_NOISE_SAMPLES = 24
"""Fewer cannot tell noise from an impact."""
LONGEST_NOISE_BLOCK, LONGEST_POSE_BLOCK = 0.025, 0.045
"""s. Third differences of means over longer times show a gait, and no longer the noise. The second
is for differenced poses: motion capture filters them, so that their noise is slower."""
GAIT_BLOCK = 0.04
"""s. Means over this keep a gait's force, and lose most of the noise."""
SMALLEST_PULL = 0.02
"""Of the weight. An exact momentum that shows a larger downward force is believed at once."""
POSE_RINGING = SECOND // 10
"""A velocity that is differenced overshoots for this long after a take-off."""
DIFFERENCING_ERROR = 0.1
"""Of the angular momentum. If differences of past samples err by more, smoothing is advised."""
SMOOTHED_GAP_PERIODS = 4.0
"""Nothing is smoothed across a longer interval. A real logger's jitter stays below."""

# --- The accelerometer, and leg odometry ---

GRAVITY_MISMATCH, GRAVITY_MISMATCH_BY_FEET = 1.5, 4.5
"""m/s². A mean reading that is further from gravity is no bias. The feet cannot tell what a jump
adds to the mean, so they allow the second."""
TELLING_SPEED, GRAVITY_ALONE = 0.06, 0.2
"""m/s, and a share. If the measured velocity varies by the first, and the accelerometer's by less
than the second of that, it gives gravity alone."""
LONGEST_INTEGRATION = SECOND // 4
"""The accelerometer is not integrated over a longer gap."""
TURNED_ACCELEROMETER = 0.9
"""rad, about the vertical, from the odometry's motion. A small lag looks like a smaller turn."""
LARGEST_LEG_ERROR, LEG_ERROR_SPAN, LEG_ERROR_COUNT = 0.2, 0.05, 60
"""m/s between the stance feet and the IMU: the median of this many means, each over these seconds.
Sound walks and runs give about 0.06; a turned IMU or a forgotten foot gives 0.25 and more."""
LARGEST_BIAS = 1.0
"""m/s²: of an accelerometer. More would be learned from wrong input, and take long to unlearn."""
LARGEST_VELOCITY_ERROR = 0.12
"""m/s. A foot that lands or rolls is off by more, and counts as this much."""
STANCE_HEIGHT = 0.02
"""m. A contact link within this of the lowest may stand on the ground too."""
SURE_STANCE_HEIGHT, SWING_SPEED = 0.005, 0.3
"""m, and m/s. A foot that is higher over the lowest, and faster, is in its swing."""
SOLE_TILT = 0.1
"""rad. A foot that is tilted by less stands flat; more than any sound attitude is off."""
FEET_AGREE = 0.15
"""m/s. Low feet that differ by no more stand together; it is twice the noise on one."""
STANCE_LOAD, MOST_LOAD = 0.5, 1.5
"""Of the weight. The feet count by their load up to the second, since a hard landing is no surer.
Over the first, the position follows the stance foot."""
CROUCH_SHARE = 0.5
"""Of the centre of mass's height at the default posture. Under it, the trunk may touch down."""
FALL_TIME = 4 * SECOND // 10
"""A robot that is down for this long, and not in flight, has fallen."""
LOADED_FOOT = 0.1
"""Of a foot's equal share of the weight. A real iCub's swing foot reads up to half of this."""
WRENCH_TIMEOUT, WRENCH_PERIODS = SECOND // 10, 2.5
"""A foot's sensor is silent once its reading is older than the first, and than so many periods."""
MASS_MISMATCH = 0.05
"""Of the model's mass. A real iCub's sensors are 3% off."""
LYING_LEG_SHARE = 0.2
"""Of the leg's length. A root link that is no higher over its lowest foot lies on the ground."""
