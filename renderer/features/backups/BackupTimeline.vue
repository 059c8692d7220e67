<script setup lang="ts">
import type { BackupSummary } from '@shared/backups';
import { computed } from 'vue';
import { formatMoment } from './words';

const { backups } = defineProps<{ backups: BackupSummary[] }>();

const span = computed(() => {
  const start = Math.min(...backups.map(({ from }) => Date.parse(from)));
  return { start, end: Math.max(Date.now(), start + 1, ...backups.map(({ until }) => Date.parse(until))) };
});
const share = (moment: string): number =>
  (100 * (Date.parse(moment) - span.value.start)) / (span.value.end - span.value.start);
const toneOf = ({ drill }: BackupSummary): string => (drill ? (drill.restored ? 'proven' : 'failed') : 'plain');
const titleOf = ({ from, until }: BackupSummary): string => [...new Set([from, until])].map(formatMoment).join(' to ');
</script>

<template>
  <div class="stack timeline">
    <div
      class="track"
      role="img"
      :aria-label="`The moments that can be restored since ${formatMoment(span.start)}. The table lists them.`"
    >
      <span
        v-for="backup in backups.toReversed()"
        :key="backup.id"
        class="backup"
        :class="toneOf(backup)"
        :style="{ left: `${share(backup.from)}%`, width: `${share(backup.until) - share(backup.from)}%` }"
        :title="titleOf(backup)"
      />
    </div>
    <div class="row muted small">
      <span class="grow">{{ formatMoment(span.start) }}</span>
      <span class="key plain">can be restored</span>
      <span class="key proven">proven by a drill</span>
      <span class="key failed">drill failed</span>
      <span class="grow now">Now</span>
    </div>
  </div>
</template>

<style scoped>
.timeline {
  gap: 6px;
}

.track {
  position: relative;
  height: 26px;
  margin-right: 4px;
  background: linear-gradient(var(--control-border), var(--control-border)) center / 100% 1px no-repeat;
}

.plain {
  --tone: var(--accent);
}

.proven {
  --tone: var(--success);
}

.failed {
  --tone: var(--error);
}

/* A post for the full backup, and a bar for its changes. */
.backup {
  position: absolute;
  height: 100%;
  border-left: 4px solid var(--tone);
  background: linear-gradient(var(--tone), var(--tone)) center / 100% 10px no-repeat;
}

.key::before {
  content: '';
  display: inline-block;
  width: 9px;
  height: 9px;
  margin-right: 5px;
  border-radius: 2px;
  background: var(--tone);
}

.now {
  text-align: right;
}
</style>
