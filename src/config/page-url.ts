import * as z from 'zod';

const LONGEST_URL = 200;

function isPageUrl(text: string): boolean {
  if (!URL.canParse(text)) return false;
  const { protocol, username, password, hash, href } = new URL(text);
  return /^https?:$/.test(protocol) && !username && !password && !hash && href.length <= LONGEST_URL;
}

export const pageUrlSchema = z
  .string()
  .refine(
    isPageUrl,
    `expected a URL such as http://pump-house:8484, of up to ${LONGEST_URL} characters and without a login or #`,
  )
  .optional()
  .describe("The page's address as a phone reaches it. Messages then link to their incident.");

/** The address of an incident on the page, or of the page itself. */
export function linkOnPage(pageUrl: string, incidentId?: string): string {
  const url = new URL(pageUrl);
  url.hash = incidentId === undefined ? '' : `incident=${encodeURIComponent(incidentId)}`;
  return url.href;
}
