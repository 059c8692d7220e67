import type { demoJobs } from '@shared/contract/demo';
import { demo } from '../demo/demo';
import type { Definitions } from '../bindings';

export const jobs: Definitions<typeof demoJobs> = { demo };
