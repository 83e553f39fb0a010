export const HEADLESS = { env: { BROWSER: undefined, SSH_CONNECTION: "a b c d" } };
export const USER_CODE = /confirm this code: (\S+)\s/;
