# Fitted hard and soft iron on all three axes.
# Coverage: 71% of all directions. Residual: 1.1%.
# Spread of the field strength: 27.3% before, 1.1% after.
/**:
  ros__parameters:
    mag_bias_x: 1.00506234e-05
    mag_bias_y: -7.03007371e-06
    mag_bias_z: 2.00792389e-05
    mag_soft_iron: [0.999923096, -0.00142101428, -0.000439867644, -0.00142101428, 1.00080145, -0.0011697268, -0.000439867644, -0.0011697268, 0.999279621]
