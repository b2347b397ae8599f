// Numbers as people write them: with a decimal comma, grouped thousands or a unit.
import { knownUnit } from './units.js';

export const DECIMAL_MARKS = ['point', 'comma'] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

const PLAIN = String.raw`(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][-+]?\d{1,3})?`;
const WITH_COMMA = String.raw`\d{1,3}(?:,\d{3}){1,6}\.\d{1,9}|\d{1,3}(?:\.\d{3}){1,6},\d{1,9}|(?<!\d,)\d{1,20},\d{1,9}`;
export const NUMBER = String.raw`[-+−]?(?:(?:${WITH_COMMA})(?![.,]?\d)|${PLAIN})`;

const QUANTITY = new RegExp(String.raw`^(${NUMBER})\s{0,2}(\D.{0,23})?$`, 'u');
const THOUSANDS_OR_FRACTION = /^[-+−]?[1-9]\d{0,2},\d{3}$/;

export interface Quantity {
  readonly value: number;
  readonly unit?: string;
  /** The number as it was written, if its comma could as well group thousands. */
  readonly doubtful?: string;
}

/** Reads what `NUMBER` has matched. */
export function quantityOf(number: string, unit: string | undefined, decimal?: DecimalMark): Quantity {
  const text = number.replace('−', '-');
  if (!text.includes(',')) return { value: Number(text), unit };
  const isAmbiguous = THOUSANDS_OR_FRACTION.test(text);
  if (text.lastIndexOf('.') > text.indexOf(',') || (isAmbiguous && decimal === 'point')) {
    return { value: Number(text.replaceAll(',', '')), unit };
  }
  const value = Number(text.replaceAll('.', '').replace(',', '.'));
  return { value, unit, doubtful: isAmbiguous && !decimal ? number : undefined };
}

/** A number, alone or with a unit that is known, such as `20,8 °C`. */
export function parseQuantity(text: string, decimal?: DecimalMark): Quantity | undefined {
  const [, number, spelled] = (text.length <= 64 && QUANTITY.exec(text.trim())) || [];
  const unit = spelled === undefined ? undefined : knownUnit(spelled);
  return number === undefined || (spelled !== undefined && !unit) ? undefined : quantityOf(number, unit, decimal);
}

export function commaDoubt(number: string): string {
  return `"${number}" is read with a decimal comma. If the comma groups thousands or separates columns, set "decimal: point"`;
}
