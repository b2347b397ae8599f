import { json } from './json.js';
import { text } from './text.js';

/** Every format, in the order in which they are asked whether they recognise a message. */
export const FORMATS = [json, text] as const;

export type FormatName = (typeof FORMATS)[number]['name'];
