"""Line drawings to scale, which go to paper, to a picture or to CAD alike."""
