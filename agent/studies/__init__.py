"""Off-line work: model fitting, satellite images, the atlas, forecast training, sizing."""
