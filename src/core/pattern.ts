/**
 * Whether a name fits a pattern. `*` stands for any run of characters. As in an MQTT filter, a `+` segment stands for
 * one segment and a final `#` segment for the rest. Time is at most the product of the two lengths.
 */
export function matchesPattern(givenPattern: string, givenName: string): boolean {
  // Some editors save é as two characters.
  const [pattern, name] = [givenPattern.normalize(), givenName.normalize()];
  if (pattern === name || pattern === '#' || pattern === '*') return true;
  if (pattern.endsWith('/#')) {
    const parent = pattern.slice(0, -2);
    return matchesPattern(parent, name) || matchesPattern(`${parent}/*`, name);
  }
  // reached[i]: the pattern so far can match the name's first i characters.
  const reached = new Uint8Array(name.length + 1);
  reached[0] = 1;
  for (let at = 0; at < pattern.length; at++) {
    const isSegment = pattern[at] === '+' && (pattern[at - 1] ?? '/') === '/' && (pattern[at + 1] ?? '/') === '/';
    if (isSegment || pattern[at] === '*') {
      for (let i = 0; i < name.length; i++) if (reached[i] && !(isSegment && name[i] === '/')) reached[i + 1] = 1;
    } else {
      for (let i = name.length; i > 0; i--) reached[i] = name[i - 1] === pattern[at] ? reached[i - 1] : 0;
      reached[0] = 0;
    }
    if (!reached.includes(1)) return false;
  }
  return reached[name.length] === 1;
}
