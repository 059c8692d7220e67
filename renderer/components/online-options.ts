import type { SwitchOptions } from '@shared/online';
import { cliFlags } from './cli-flags';

/** What a form asks about a copy that runs while the customer writes. */
export interface OnlineForm {
  stopWrites: boolean;
  rate: number | null;
  hold: boolean;
  maxPauseMs: number | null;
}

export const emptyOnlineForm = (): OnlineForm => ({ stopWrites: false, rate: null, hold: false, maxPauseMs: null });

export function onlineInput({ stopWrites, rate, hold, maxPauseMs }: OnlineForm): SwitchOptions {
  return stopWrites
    ? { stopWrites }
    : { rate: rate ?? undefined, hold: hold || undefined, maxPauseMs: maxPauseMs ?? undefined };
}

export function onlineFlags(form: OnlineForm): string[] {
  const { stopWrites, rate, hold, maxPauseMs } = onlineInput(form);
  return cliFlags({ 'stop-writes': stopWrites, rate, hold, 'max-pause': maxPauseMs });
}
