mod cases;
mod gains;
mod game;
mod methods;
