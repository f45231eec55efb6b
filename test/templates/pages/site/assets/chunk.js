export { module as again } from "./main.js";
