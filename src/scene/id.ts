export const ID_PATTERN = /^[A-Za-z0-9][\w.-]{0,63}$/;
export const ID_RULE = "an id is up to 64 letters, digits, '.', '_' and '-', starting with a letter or digit";
