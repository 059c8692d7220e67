<script setup lang="ts">
import type { JobAction } from '@shared/jobs';
import { NButton } from 'naive-ui';
import { ref } from 'vue';
import ModalDialog from './ModalDialog.vue';

/** The buttons for a job that stopped part-way, or that can be taken back. The engine says which apply. */
defineProps<{ actions: JobAction[]; kind?: string }>();
const emit = defineEmits<{ resume: []; rollBack: [] }>();

const asking = ref(false);

function rollBack(): void {
  asking.value = false;
  emit('rollBack');
}
</script>

<template>
  <NButton v-if="actions.includes('roll-back')" @click="asking = true">Roll back</NButton>
  <NButton v-if="actions.includes('resume')" type="primary" @click="emit('resume')">Resume</NButton>
  <ModalDialog v-model:show="asking" title="Roll back this job?" :width="440">
    <p v-if="kind === 'import'">
      What this import wrote is removed, and what it overwrote or deleted is put back. Whatever was changed since stays
      as it is, and is listed.
    </p>
    <p v-else>What this job created is removed, with any data in it, and the job cannot be resumed afterwards.</p>
    <template #actions>
      <NButton @click="asking = false">Keep it</NButton>
      <NButton type="error" @click="rollBack">Roll back the job</NButton>
    </template>
  </ModalDialog>
</template>
