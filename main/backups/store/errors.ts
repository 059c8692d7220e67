import { inputError } from '@shared/errors';

export function damagedError(location: string, fault: string): Error {
  const remedy = 'Put it back from a copy of the store, or restore an earlier moment with --at or --backup.';
  return inputError('backup-damaged', `${location} ${fault}.`, remedy);
}

export const missingError = (location: string): Error => damagedError(location, 'is missing');
