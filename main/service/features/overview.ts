import type { overviewCalls } from '@shared/contract/overview';
import { gatherOverview } from '@main/health/overview';
import type { Handlers } from '../bindings';

export const calls: Handlers<typeof overviewCalls> = { 'overview/show': gatherOverview };
