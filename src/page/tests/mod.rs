mod drafts;
mod random;
mod results;
mod scenes;
mod tab;
