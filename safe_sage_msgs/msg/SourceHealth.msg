# One range sensor, or the camera.

string name
bool required
float64 arrival  # when its last good data arrived (s); -inf if none has
float64 timeout
string problem   # empty when nothing is wrong
