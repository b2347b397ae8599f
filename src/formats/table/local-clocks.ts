/** Clock times as locales other than English write them. */

// German, Greek, Turkish, Vietnamese, Arabic, Chinese, Japanese and Korean, and the Spanish spacing.
const MORNING = String.raw`a\.\s?m\.|vorm\.|π\.μ\.|ÖÖ|SA|ص|上午|凌晨|清晨|早上|午前|오전`;
const AFTERNOON = String.raw`p\.\s?m\.|nachm\.|μ\.μ\.|ÖS|CH|م|下午|中午|晚上|午後|오후`;
const CLOCK = String.raw`\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?`;
const HALF_BEFORE = new RegExp(String.raw`(?:(AM|${MORNING})|PM|${AFTERNOON})\s?(${CLOCK})`, 'u');
const HALF_AFTER = new RegExp(String.raw`(${CLOCK})\s?(?:(${MORNING})|${AFTERNOON})(?=$|[\s,])`, 'u');

const PLAIN = /^[\d\s/.,+-]*(?:T?\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?:Z|[-+][\d:]+| [AP]M)?)$|^\d{4}-\d\d-\d\d$/;
/** Words such as "at" and "o'clock", and the mark after a year. */
const FILLER_WORD =
  /(?<=^|[\s,])(?:at|um|à|às|a las|alle|om|kl\.?|klo|Uhr|uur|u\.|hs?|hrs?|ч\.|[гр]\.|r\.)(?=$|[\s,])/gu;
const WITH_LETTERS =
  /(?<![\d:])(\d\d?)\s?[hu時时点시]\s?(\d\d?)(?!\d)(?:\s?(?:min|m|分|분))?(?:\s?(\d\d?)\s?[s秒초])?/u;
/** After a whole date, `10.15`, `10-15-00` or `101500` can only be its clock. */
const AFTER_DATE =
  /^(\d{1,4}[-./ ]+[\d\p{L}]{1,10}[-./ ]+\d{1,4}\.?)[\s,T_]+(?:(\d\d?)[.-](\d\d)(?:[.-](\d\d(?:[.,]\d+)?))?|(\d\d)(\d\d)(\d\d)?)(?=$|[\sZ+])/u;

/** The same time with its clock as `3:15:00` or `3:15:00 PM`. Anything else comes back as it is. */
export function plainSpelling(given: string): string {
  if (PLAIN.test(given)) return given;
  return (
    given
      .replace(/[\u200e\u200f\u061c]/g, '')
      .replace('،', ',')
      .replace(WITH_LETTERS, (_, hours, minutes, seconds = '0') => ` ${hours}:${padded(minutes)}:${padded(seconds)}`)
      .replace(FILLER_WORD, '')
      .replace(AFTER_DATE, (_, date, ...parts) => `${date} ${parts.slice(0, 6).filter(Boolean).join(':')}`)
      // An Apache log puts a colon after the year, and some loggers one before the milliseconds.
      .replace(/(\/\d{4}):/, '$1 ')
      .replace(/(:\d\d:\d\d):(\d{3})\b/, '$1.$2')
      .replace(HALF_BEFORE, (_, morning, clock) => ` ${clock} ${morning ? 'AM' : 'PM'}`)
      .replace(HALF_AFTER, (_, clock, morning) => `${clock} ${morning ? 'AM' : 'PM'}`)
      .trim()
  );
}

function padded(digits: string): string {
  return digits.padStart(2, '0');
}
