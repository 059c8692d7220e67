import { Check, CircleHelp, Clock, EqualNot, Minus, Pencil, Plus, Tag, X } from '@lucide/vue';
import type { Tone } from '@renderer/app/toasts';
import type { Comparison } from '@shared/schema/drift';
import type { VersionState } from '@shared/schema/migrations';
import type { Component } from 'vue';

/** A cell of a matrix. Its icon tells it from the others without colour. */
export interface Mark {
  icon: Component;
  tone: Tone;
}

export const DRIFT_MARKS: Record<Comparison['kind'], Mark> = {
  same: { icon: Check, tone: 'success' },
  renamed: { icon: Tag, tone: 'success' },
  missing: { icon: Minus, tone: 'error' },
  different: { icon: EqualNot, tone: 'warning' },
  extra: { icon: Plus, tone: 'info' },
  failed: { icon: X, tone: 'error' },
};

export const VERSION_MARKS: Record<VersionState, Mark> = {
  applied: { icon: Check, tone: 'success' },
  pending: { icon: Clock, tone: 'info' },
  failed: { icon: X, tone: 'error' },
  edited: { icon: Pencil, tone: 'error' },
  skipped: { icon: Minus, tone: 'info' },
  unknown: { icon: CircleHelp, tone: 'warning' },
};
