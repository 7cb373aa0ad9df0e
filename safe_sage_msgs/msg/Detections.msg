# One camera frame, taken at the header's stamp. An empty one fades wrong labels.

std_msgs/Header header
Detection[] detections
CameraView view
