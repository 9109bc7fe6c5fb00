mod cases;
mod gains;
mod game;
mod long_paths;
mod methods;
