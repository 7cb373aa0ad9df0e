"""Reading a bag. Start at `bag`, which gives its messages as one stream.

`salvage` reads damaged files. `survey`, `transforms` and `clock` find the bag's topics, its TF tree
and its simulated time.

A bag counts as a simulation's if the stamps of odometry and of the first source drift from the
recorder's clock together, by more than 0.1 s, and keep drifting for most of the bag. If the stamps
are over a minute off the recorder's clock, one shared pause is enough. If only one of the two falls
behind, or they catch up again, the data was late, and the robot stops as it would have then.
"""
