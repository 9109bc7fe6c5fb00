mod cases;
mod gains;
mod game;
mod long_paths;
mod long_run;
mod methods;
mod reward_bounds;
