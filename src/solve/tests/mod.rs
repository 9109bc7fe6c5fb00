mod cases;
mod game;
mod methods;
