<script setup lang="ts" generic="Kind extends JobKind">
import type { JobDetails, JobInput, JobKind, JobResult } from '@shared/contract';
import type { JobOutcome } from '@shared/jobs';
import { NButton } from 'naive-ui';
import { ref, watch } from 'vue';
import JobPanel from './JobPanel.vue';
import ModalDialog from './ModalDialog.vue';

type Outcome = JobOutcome<JobResult<Kind>>;

/** A JobPanel in a dialog. The default slot holds the form, which gives way once the job has started. */
defineProps<{
  title: string;
  kind: Kind;
  input: JobInput<Kind> | undefined;
  action: string;
  cli?: string[];
  manual?: boolean;
  atOnce?: boolean;
  width?: number;
}>();
const show = defineModel<boolean>('show', { required: true });
const emit = defineEmits<{ done: [result: JobResult<Kind>]; ended: [outcome: Outcome] }>();
defineSlots<{
  default?(): unknown;
  details?(props: { details: JobDetails<Kind> }): unknown;
  result?(props: { result: JobResult<Kind>; outcome: Outcome }): unknown;
}>();

const busy = ref(false);
const finished = ref(false);
watch(show, (shown) => shown && (busy.value = finished.value = false));

function onEnded(outcome: Outcome): void {
  finished.value = outcome.state !== 'rolled-back' && outcome.error?.code !== 'job-outdated';
  emit('ended', outcome);
}
</script>

<template>
  <ModalDialog v-model:show="show" :title="title" :width="width ?? 680" :locked="busy">
    <div v-if="$slots.default" v-show="!busy && !finished" class="stack"><slot /></div>
    <JobPanel
      class="panel"
      :kind
      :input
      :action
      :cli
      :manual
      :at-once
      @busy="busy = $event"
      @ended="onEnded"
      @done="emit('done', $event)"
    >
      <template #details="slot"><slot name="details" v-bind="slot" /></template>
      <template #result="slot"><slot name="result" v-bind="slot" /></template>
      <template #buttons="{ running, ended }">
        <NButton v-if="running" quaternary @click="show = false">Continue in the background</NButton>
        <NButton v-else @click="show = false">{{ ended ? 'Close' : 'Cancel' }}</NButton>
      </template>
    </JobPanel>
  </ModalDialog>
</template>

<style scoped>
.panel {
  margin-bottom: -20px;
}

.panel > :deep(.buttons) {
  position: sticky;
  bottom: -20px;
  z-index: 2;
  margin: 0 -20px;
  padding: 12px 20px;
  border-top: 1px solid var(--border);
  border-radius: 0 0 var(--radius) var(--radius);
  background: var(--surface);
}
</style>
