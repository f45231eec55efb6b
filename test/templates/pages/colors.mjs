export const COLORS = ["#f00", "#00f"];
