import { z } from 'zod';
import { LIMITS } from '../limits';

/** The CLI lists everything by default, and the API never does. */
export const limit = z.int().positive().max(LIMITS.pageSize).default(LIMITS.usualPageSize);
