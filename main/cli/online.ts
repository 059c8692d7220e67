import { InvalidArgumentError } from 'commander';
import type { SwitchOptions } from '@shared/online';
import { periodSeconds } from '@shared/period';
import type { Command } from './command';
import { wholeNumber } from './options';

export interface OnlineOptions extends Omit<SwitchOptions, 'maxPauseMs' | 'reversibleSeconds'> {
  maxPause?: number;
  reversible?: number;
}

/** Reads `90s`, `30m`, `2h`, `1d`, `1h30m` or ISO 8601, as seconds. A month has no fixed length. */
export function durationSeconds(text: string): number {
  const short = /^(\d+d)?((?:\d+h)?(?:\d+m)?(?:\d+s)?)$/.exec(text);
  const seconds = periodSeconds(short ? `P${short[1] ?? ''}${short[2] && `T${short[2]}`}` : text);
  if (seconds > 0) return seconds;
  throw new InvalidArgumentError('Give a second or more, such as 90s, 30m, 2h, 1d or PT1H30M, and no months or years.');
}

export function withCopyOptions(command: Command): Command {
  return command
    .option('--stop-writes', 'stop writes for the whole job, as on a server without a change feed')
    .option(
      '--rate <count>',
      'while writes go on, copy at most this many nodes and relationships a second',
      wholeNumber,
    );
}

export function withSwitchOptions(command: Command): Command {
  return withCopyOptions(command)
    .option('--hold', 'keep the copy caught up, and switch on "heddle job switch"')
    .option(
      '--reversible <duration>',
      'allow "heddle job reverse" for so long after the switch, such as 30m',
      durationSeconds,
    )
    .option('--max-pause <ms>', 'put off a switch that would stop writes for longer (default: 1000)', wholeNumber);
}

export function onlineInput({ stopWrites, rate, hold, maxPause, reversible }: OnlineOptions): SwitchOptions {
  return { stopWrites, rate, hold, maxPauseMs: maxPause, reversibleSeconds: reversible };
}
