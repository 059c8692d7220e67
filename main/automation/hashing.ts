import { createHash, randomBytes } from 'node:crypto';

export const newSecret = (): string => randomBytes(32).toString('base64url');

/** A secret of 256 random bits cannot be guessed, so it needs neither a salt nor a slow hash. */
export const hashOf = (text: string): string => createHash('sha256').update(text).digest('hex');
