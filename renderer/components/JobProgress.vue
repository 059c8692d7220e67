<script setup lang="ts">
import type { Progress, TimedProgress } from '@shared/jobs';
import { computed } from 'vue';
import { seriesColour } from '../app/theme';
import { formatDuration, formatNumber, formatPercent, fractionDone } from './format';
import ProgressBar from './ProgressBar.vue';

const { progress } = defineProps<{ progress: Progress & Partial<TimedProgress> }>();

const outOf = ({ done, total }: { done: number; total?: number }): string =>
  total === undefined ? formatNumber(done) : `${formatNumber(done)} of ${formatNumber(total)}`;

const pace = computed(() => {
  const { perSecond, secondsLeft, unit, lagMs } = progress;
  return [
    lagMs !== undefined && `${formatDuration(lagMs / 1000)} behind`,
    perSecond && `${formatNumber(perSecond < 10 ? perSecond : Math.round(perSecond))} ${unit}/s`,
    secondsLeft && `${formatDuration(Math.ceil(secondsLeft))} left`,
    formatPercent(fractionDone(progress)),
  ]
    .filter(Boolean)
    .join(' · ');
});
const largestPart = computed(() => Math.max(1, ...(progress.parts ?? []).map((part) => part.done)));
</script>

<template>
  <div class="stack tight numeric">
    <div class="row">
      <strong class="grow">{{ outOf(progress) }} {{ progress.unit }}</strong>
      <span class="muted">{{ pace }}</span>
    </div>
    <ProgressBar :fraction="fractionDone(progress)" :label="`Progress in ${progress.unit}`" />
    <div v-if="progress.parts && progress.parts.length > 1" class="parts small">
      <template v-for="(part, index) in progress.parts" :key="part.name">
        <span class="truncate">{{ part.name }}</span>
        <ProgressBar
          :fraction="Math.min(1, part.done / (part.total || largestPart))"
          :label="part.name"
          :colour="seriesColour(index)"
        />
        <span class="muted figure">{{ outOf(part) }}</span>
      </template>
    </div>
  </div>
</template>

<style scoped>
.parts {
  display: grid;
  grid-template-columns: fit-content(35%) 1fr minmax(64px, max-content);
  align-items: center;
  gap: 2px 12px;
}

.figure {
  text-align: right;
}
</style>
