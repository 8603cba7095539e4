"""The numbers that decide which input is believed, each with its unit and its reason.

A "rate" is the derivative of a position: a joint's velocity, or half of a twist. A "step" is the
change from one sample to the next. docs/explanation/inputs.md explains the guards and checks that
use these numbers. Durations that are multiples of SECOND are integer nanoseconds, like stamps.
"""

from math import radians
from typing import NamedTuple

from ..clock import SECOND

# --- What counts as large, for each kind of coordinate ---


class Scale(NamedTuple):
    """The sizes that matter for one kind of coordinate, in m or rad and in seconds."""

    impact: float
    """The step of the rate in a very hard landing. The guards measure steps in this unit."""
    rounding: float
    """The step of the position that a coarse sensor may make while nothing moves."""
    least_motion: float
    """A rate is judged only if the position moves this far in a window. Less is lost in noise."""
    zero_rate_travel: float
    """If the position moves this far while its rate stays zero, the rate is not filled in."""


REVOLUTE = Scale(impact=10.0, rounding=0.02, least_motion=0.02, zero_rate_travel=0.05)
PRISMATIC = Scale(impact=4.0, rounding=0.01, least_motion=0.02, zero_rate_travel=0.02)
BASE_LINEAR = Scale(impact=4.0, rounding=0.005, least_motion=0.01, zero_rate_travel=0.002)
BASE_ANGULAR = Scale(impact=10.0, rounding=0.01, least_motion=0.01, zero_rate_travel=0.002)

LARGEST_NUMBER = 1e12
"""A larger value counts as not finite, so that nothing computed from it overflows."""
ZERO_RATE_TOLERANCE = 1e-7
"""A smaller rate, in m/s or rad/s, counts as zero. A driver that fills in no rate sends zero, or
the rounding error of a rotated zero."""
QUATERNION_NORM_TOLERANCE = 0.1
"""A quaternion whose length is this near to 1 is normalised. Rounding explains no larger error."""

# --- Spikes of a rate, and glitches and jumps of a position ---

NOMINAL_STEP = 0.25
"""In impacts, so 2.5 rad/s or 1 m/s. A smaller step of a rate is ordinary motion, never a spike.
A larger one, up to SPIKE_STEP, may be an impact, so its first sample is used. If the step lasts and
the position does not follow, the rate is replaced from the second sample on."""
SPIKE_STEP = 1.0
"""In impacts, so 10 rad/s or 4 m/s. A larger step of a rate is replaced from its first sample on,
unless the position follows it. A position whose slope changes by more is kept back, until the next
samples show why."""
VIOLENT_STEP = 3.0
"""In impacts. A larger step waits for one more sample, even if position and rate agree on it."""
FOLLOWING_SHARES = 0.1, 0.25, 0.5
"""Shares of the distance that a step of the rate implies. The position follows the step if it
covers the first share plus its own noise, or else the third. It stays behind if it covers less than
the second."""
LASTING_SHARE = 0.75
"""A step of the rate lasts if this share of it is left at the next sample."""
SPIKE_IS_OVER = 0.1
"""In impacts. A spike ends when the rate is this near to its old value, or to the position's
slope."""
SAME_STEP = 0.25
"""The tolerance, as a share of a position's suspect step, with which the next step counts as
undoing it or as adding nothing to it."""
POSITION_NOISE_FACTOR = 3.0
"""Noise and jitter may explain a step of a position up to this many times the largest recent
difference between two steps in a row."""
RATE_NOISE_FACTOR = 8.0
"""Noise may explain a step of a rate up to this many times its median step. That is about five
standard deviations."""
UNKNOWN_NOISE = 10.0
"""Until the first window has measured a position's noise, it is taken as this many times
`Scale.rounding`."""
LONGEST_GLITCH_SAMPLES = 10
LONGEST_GLITCH = 11 * SECOND // 100
"""A position that has not come back after that many samples, or after that time, has jumped. Ticks
wait until this is decided."""
FEW_JOINTS = 0.25
"""If no more than this share of a publisher's joints glitch or jump, only those joints are treated.
If more do, it is a reset or a bad message."""
LOW_RATE_PERIOD = SECOND // 40
"""Between samples that are further apart than this, a motion can both start and stop."""
LOW_RATE_STEPS = 8.0, 0.5
"""In impacts. At such a low rate, a step up to the first is motion if only a few joints make it,
and a step up to the second is motion in a pose."""
GYRO_NOISE_FACTOR = 5.0
"""A gyro with no orientation has a spike if its step exceeds an impact by this many times its mean
step."""
IMPLAUSIBLE_GYRO = 10.0
"""A gyro that reads more rad/s than this for a whole second is likely in degrees. Few robots spin
so fast, and a turn of 0.17 rad/s reads so in degrees."""

# --- Motion capture: small steps and freezes of a pose that is differenced ---

SMALLEST_POSE_STEP = 0.002, 0.005
"""In m and in rad. A smaller step of a pose is never blamed on a lost marker."""
PLAUSIBLE_ACCELERATION = 30.0, 150.0
"""In m/s² and in rad/s². A trunk can accelerate so, and a step that this explains is motion."""
POSE_STEP_NOISE_FACTOR = 10.0
"""A step of a pose is an outlier beyond this many times the median difference between two steps in
a row. The factor is large, since real motion capture has many outliers of its own."""
LONGEST_POSE_STEP = 35 * SECOND // 1000
"""Motion capture's own filter spreads a step over this time. A slope that lasts longer is
motion."""
POSE_STEP_RETURN = 0.35
"""After a step that is no motion, the pose returns to its old slope, within this share of the
step."""
FREEZE_SPEED = 0.02
"""In m/s or rad/s. A pose that moves this fast cannot repeat itself exactly, unless it is
frozen."""
LONGEST_FREEZE = SECOND // 5
"""A pose that repeats itself for longer is at rest. Ticks wait until this is decided."""
HIDDEN_POSE_DISTANCE = 0.05
"""In m. If a pose leaps to the exact identity from further away, its body is hidden."""

# --- Held readings, and second publishers ---

LONGEST_HOLD = 3 * SECOND // 10
"""A joint whose reading is repeated for longer is at rest."""
HOLD_WINDOWS = 5
FEWEST_HOLDS = 3
"""A reading counts as held if it stands still and catches up that often within that many windows.
Stiction can do so once or twice."""
CONTRADICTIONS = 3.5
CONTRADICTION_HALF_LIFE = SECOND
"""The glitches of each coordinate are counted, and the count fades with that half-life. A larger
count than the first is blamed on a second publisher."""
LONGEST_ALTERNATION = 0.11
"""In s. Two publishers that take turns are sought up to this period. A longer one could be a
gait's."""

# --- Stamps ---

STAMP_TOLERANCE_PERIODS = 5
SHORTEST_STAMP_TOLERANCE = SECOND // 10
"""A stamp is in doubt if it is further from the last than both that many periods and that time.
Later stamps show whether it was a gap, a restart or a stray."""
STAMP_CONFIRMATIONS = 3
"""This many stamps in a row prove a jump in time. Two do not, since messages are often swapped."""
MOST_ZERO_STAMPS = 25
"""This many stamps of zero may be true: a simulator's clock starts at zero, and a coarse clock
stays there for a few messages."""
BURST_BEGINS, BURST_ENDS = 0.3, 0.8
"""In sample periods. After a publisher has stalled, an interval under the first begins a burst of
late stamps, and one over the second ends it."""
GAP_PERIODS = 2.5
"""An interval of more sample periods has lost a sample. What is interpolated across it is not
smooth enough to be differenced."""

# --- Several publishers of joints, and the base beside them ---

JOINT_WARM_UP = SECOND
"""At the start there are no ticks for this long while a joint is missing, since it takes time to
discover a publisher."""
WAIT_FOR_PUBLISHERS = SECOND // 4
"""A tick waits up to this long for another publisher of joints whose message is due."""
OTHER_CLOCK = SECOND
"""A publisher whose stamps are further than this from the others' is on another clock."""
LONG_DELAY = SECOND // 10
OFFSET_PERSISTS = SECOND // 2
"""A publisher is named if it misses its ticks by more than the first, for longer than the second.
A backlog clears sooner."""
SILENCE = SECOND
"""A joint that is not reported for this long is held still. A base that has not come after this
long is named."""
LIMIT_MARGIN = 0.1
"""In rad. A poor calibration can put a joint this far past its limit."""
WRONG_COLUMN_RADIANS, WRONG_COLUMN_METRES, WRONG_COLUMN_SHARE = 0.35, 0.05, 0.05
"""A log's column belongs to another joint if it is that far outside its joint's limits in that
share of the rows. Soft limits and retargeted motions go less far, or less often."""
DATED_AHEAD = SECOND // 20
"""A base whose stamps are this far ahead of both the joints' and the clock is dated in the
future."""

# --- Does a rate fit its position? The residual is defined in residual.py ---

WINDOW_LENGTHS = SECOND // 5, 4 * SECOND // 25, 6 * SECOND // 25
"""Windows have these lengths in turn. With equal lengths, a gait could be back at the same posture
at the end of each, and would seem not to move."""
VERDICT_DELAY = SECOND // 10
"""What a window shows takes effect this long after its end. That gives the node time to review it
between ticks. It must be shorter than the shortest window."""
FEWEST_READINGS = 5
"""A window needs this many readings, since its noise is measured by third differences."""
WINDOWS_JUDGED, FEWEST_WINDOWS = 10, 6
"""The residual is taken over the last 10 windows, which are 2 s. It needs 6, which are 1.2 s."""
WORST_WINDOWS_LEFT_OUT = 2
"""This many windows are left out of the residual, so that one impact or glitch condemns no rate."""
WRONG_RESIDUAL = 0.4
"""A rate with a larger residual is named, even if no cause is found. A real iCub's joints stay
below this."""
EXPLAINED_RESIDUAL = 0.15
"""A rate with a larger residual is named if a hypothesis explains it."""
BIAS_RESIDUAL, SMALLEST_BIAS = 0.05, 0.03
"""A gyro's bias is named from a residual of the first on, since a brisk gait hides it. It must also
exceed the second, in rad/s."""
FITTING_RESIDUAL, FITTING_SHARE = 0.3, 1.0 / 3.0
"""A hypothesis fits if the residual that it leaves is less than the first, and less than that share
of the original residual."""
RIVAL_FACTOR, RIVAL_MARGIN = 1.5, 0.02
"""Another hypothesis is named too if its residual is less than the best one's, times that factor
plus that margin."""
TOLERATED_LAGS = 0.0, -0.02, -0.01, 0.01, 0.02
"""In s. A rate may be shifted against its position by these times, as filters do, and be sound."""
LONGEST_LAG, LONGEST_JOINT_LAG = 1.0, 0.15
"""In s. A lag is sought up to the first, and for a joint up to the second. A joint's position and
velocity come from one encoder, so a longer lag would only be half of a gait's period."""
FACTOR_TOLERANCE = 0.15
"""Factors that differ by less than this share count as equal. They are estimated no better."""
CONFIRMATIONS, ACQUITTALS = 3, 5
"""A residual with no known cause is named after the first number of bad windows in a row. A finding
ends after the second number of good ones."""
WHEEL_SLIP = 0.05
"""A wheeled robot's odometry may drift sideways by this share of the distance that it covers, while
its sideways velocity is rightly zero."""
HALF_TWIST_TRAVEL = 1e-4
"""In m or rad. If the whole linear or angular twist is zero while the pose moves this far, that
half is not filled in."""
CLIPPED_SAMPLES, CLIPPED_EXCESS = 3, 1.05
"""A rate is clipped if it stays at its extreme for that many samples, while the position moves
faster by that factor."""
SMALLEST_RANGE = 0.1
"""In m/s or rad/s. A smaller rate is never taken as clipped. No sensor's range ends so low, and a
coarse sensor often repeats such values."""

# --- Is the base's pose in ROS's conventions? ---

FLAT_WINDOWS = 5
"""Odometry is noted as flat after this many windows of motion with no change of height or tilt."""
UNSEEN_TURN = 0.05
"""In rad. An IMU has no heading if its gyro turns this far about the vertical, and its yaw does
not change."""
UPRIGHT_TILT, STEADY_TILT = radians(40.0), radians(30.0)
"""A base that is tilted by more than the first is not upright. A gait sways by less than the
second."""
TILTED_WINDOWS, FALL_WINDOWS = 10, 4
"""A base is judged after it has not been upright for the first number of windows. One that has been
upright before gets the second number more, since it may be falling."""
CONVENTION_MISSES = 0.05
"""A convention is ruled out if by it the robot was not upright in more than this share of all
windows. In the true one a robot is nearly always upright."""
WALKED_DISTANCE, LYING_HEIGHT = 0.5, 0.35
"""In multiples of the robot's size. A base that travels further than the first is not lying down.
One that is lower than the second may be."""
FREE_FLOATING_ACCELERATION = 0.01
"""In m/s². A centre of mass that accelerates less is in orbit, where no way is up."""
MILLIMETRE_SPEED, MILLIMETRE_ACCELERATION = 20.0, 40.0
"""In m/s and m/s². No robot keeps up both, but a slow walk that is given in millimetres does."""
SLIP_WORTH_A_SEARCH, SLIP_EXPLAINED = 0.08, 0.4
"""If the stance feet slip faster than the first, in m/s, a lag between base and joints is sought.
It is named if it leaves less than the second, as a share of that slip."""

# --- The momentum's rate. The choice of its cutoff is in balance/noise.py ---

SMALLEST_PULL = 0.02
"""If a momentum without noise shows that the ground pulls by more than this share of the weight,
that is believed at once, and is not taken for an overshoot."""
POSE_RINGING = SECOND // 10
"""A velocity that is differenced overshoots for this long after a take-off."""
DIFFERENCING_ERROR = 0.1
"""Smoothing is advised if differences of past samples put the angular momentum off by more than
this share."""
SMOOTHED_GAP_PERIODS = 4.0
"""Nothing is smoothed across an interval of more sample periods. A real logger's jitter is less."""

# --- The accelerometer, and leg odometry ---

GRAVITY_MISMATCH, GRAVITY_MISMATCH_BY_FEET = 1.5, 4.5
"""In m/s². An accelerometer is wrong, and not just biased, if its mean is further from gravity than
the first. Leg odometry allows the second, since it cannot tell what a jump adds to that mean."""
TELLING_SPEED, GRAVITY_ALONE = 0.06, 0.2
"""An accelerometer gives gravity alone if the measured velocity varies by the first, in m/s, and
its own integral varies by less than the second, as a share of that."""
LONGEST_INTEGRATION = SECOND // 4
"""The accelerometer is not integrated across a longer gap."""
TURNED_ACCELEROMETER = 0.9
"""In rad. An accelerometer is named if its motion is turned this far about the vertical, against
the odometry's. A small lag between the two looks like a smaller turn."""
LARGEST_LEG_ERROR, LEG_ERROR_SPAN, LEG_ERROR_COUNT = 0.2, 0.05, 60
"""The stance feet and the IMU disagree if their velocities differ by more than the first, in m/s.
The difference is averaged over the second, in s, and the median of that many averages counts. Sound
walks and runs give about 0.06 m/s. A turned IMU or a forgotten foot gives 0.25 m/s or more."""
LARGEST_BIAS = 1.0
"""In m/s². The accelerometer's estimated bias is kept under this. A larger one would be learned
from wrong input, and would take long to unlearn."""
LARGEST_VELOCITY_ERROR = 0.12
"""In m/s. A larger difference between the measured velocity and the accelerometer's counts as only
this much. It comes from a foot that lands or rolls."""
STANCE_HEIGHT = 0.02
"""In m. A contact link that is no higher over the lowest may stand on the ground too."""
SURE_STANCE_HEIGHT, SWING_SPEED = 0.005, 0.3
"""A foot is in its swing if it is higher over the lowest than the first, in m, and faster than the
second, in m/s."""
SOLE_TILT = 0.1
"""In rad. A foot that is tilted by less stands flat. A sound attitude is off by less than this."""
FEET_AGREE = 0.15
"""In m/s. Low feet whose velocities differ by no more stand together. It is twice the noise on one
foot's velocity."""
STANCE_LOAD, MOST_LOAD = 0.5, 1.5
"""Loads, as shares of the weight. Over the first, the position follows the stance foot. The feet's
velocity counts in proportion to the load, but only up to the second: a hard landing is no surer."""
CROUCH_SHARE = 0.7
"""If the centre of mass is under this share of its height at the default posture, the trunk may
touch the ground."""
FALL_TIME = 4 * SECOND // 10
"""A robot that is down for this long, and not in flight, has fallen."""
LOADED_FOOT = 0.1
"""A foot is loaded if it carries this much of its equal share of the weight. A real iCub's swing
foot reads up to half of this."""
WRENCH_TIMEOUT, WRENCH_PERIODS = SECOND // 10, 2.5
"""A foot's sensor is silent once its reading is older than both that time and that many periods."""
MASS_MISMATCH = 0.05
"""The foot sensors may differ from the model's mass by this share. A real iCub's are 3% off."""
LYING_LEG_SHARE = 0.2
"""A root link lies on the ground if its height over its lowest foot is under this share of a leg's
length."""
