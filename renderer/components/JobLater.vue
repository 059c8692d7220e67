<script setup lang="ts">
import type { Work } from '@shared/agent/work';
import { NButton } from 'naive-ui';
import { computed, ref } from 'vue';
import { useRouter } from 'vue-router';
import { service } from '../app/service';
import { showError } from '../app/toasts';
import ScheduleDialog from './ScheduleDialog.vue';
import { useCall } from './use-call';

/** The other ways to run a previewed job: on an agent now, or at set times. */
const { work, cli, previewId } = defineProps<{ work: Work; cli?: string[]; previewId?: string; disabled: boolean }>();

const router = useRouter();
const { data } = useCall('agents/list', {}, { afterJobs: false });
const hasAgent = computed(() => data.value?.agents.some(({ state }) => state === 'running'));
const [scheduling, handing] = [ref(false), ref(false)];
const what = computed(() => cli && { command: work.unconfirmed ? cli : [...cli, '--yes'], work });

async function handOver(): Promise<void> {
  handing.value = true;
  await service
    .call('agents/hand-over', { work: { ...work, unconfirmed: undefined }, expect: previewId })
    .then(({ job }) => router.push(`/jobs/${job}`), showError);
  handing.value = false;
}
</script>

<template>
  <NButton v-if="what" quaternary :disabled @click="scheduling = true">Schedule…</NButton>
  <NButton v-if="hasAgent" :disabled :loading="handing" @click="handOver">Hand to an agent</NButton>
  <ScheduleDialog v-if="scheduling" :what @close="scheduling = false" />
</template>
