# Fitted hard and soft iron on all three axes.
# Coverage: 71% of all directions. Residual: 1.1%.
# Spread of the field strength: 27.3% before, 1.1% after.
/**:
  ros__parameters:
    mag_bias_x: 1.00577487e-05
    mag_bias_y: -7.03123142e-06
    mag_bias_z: 2.00915606e-05
    mag_soft_iron: [1.00005938, -0.00137934327, -0.00058485966, -0.00137934327, 1.00093434, -0.00124430402, -0.00058485966, -0.00124430402, 0.999011005]
