import { SECONDS_A_DAY } from './conversion/calendar';
import { readDuration } from './conversion/durations';
import { Misfit } from './conversion/values';

/** The length of an ISO 8601 duration. 0 for any other text, and for months and years, which have no fixed length. */
export function periodSeconds(text: string): number {
  const span = readDuration(text);
  const isFixed = !(span instanceof Misfit) && span.months === 0 && !text.includes(':');
  return isFixed ? span.days * SECONDS_A_DAY + span.seconds : 0;
}
