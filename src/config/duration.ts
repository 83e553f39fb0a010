const UNITS = /^(?=\d)(?:(\d+(?:\.\d+)?)h)?(?:(\d+(?:\.\d+)?)m)?(?:(\d+)s)?$/;

export const DURATION_FORMS = 'a number of seconds, or text such as "90m" or "1h30m"';

/** Parses a duration to whole seconds, or returns undefined if it is not a positive duration. */
export function parseDuration(value: unknown): number | undefined {
  let seconds = value;
  if (typeof value === "string") {
    const text = value.toLowerCase().replace(/^\s+|\s+(?=\D|$)|(?<=\D)\s+/g, "");
    const [matched, hours = 0, minutes = 0, rest = 0] = UNITS.exec(/^\d+$/.test(text) ? `${text}s` : text) ?? [];
    seconds = matched && Math.round(Number(hours) * 3600 + Number(minutes) * 60 + Number(rest));
  }
  return typeof seconds === "number" && Number.isSafeInteger(seconds) && seconds > 0 ? seconds : undefined;
}
