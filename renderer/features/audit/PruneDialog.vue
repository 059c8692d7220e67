<script setup lang="ts">
import FilePicker from '@renderer/components/FilePicker.vue';
import { formatCount } from '@renderer/components/format';
import FormField from '@renderer/components/FormField.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import { NInputNumber } from 'naive-ui';
import { computed, ref } from 'vue';

const days = ref<number | null>(365);
const file = ref<string | null>(null);
const suggested = `heddle-history-${new Date().toISOString().slice(0, 10)}.json`;
const olderThan = computed(() => `${days.value ?? 'DAYS'}d`);
</script>

<template>
  <JobDialog
    :show="true"
    title="Prune history"
    kind="catalog-prune"
    :input="file && days !== null ? { olderThan, exportTo: file } : undefined"
    action="Prune"
    :cli="['catalog', 'prune', '--older-than', olderThan, '--export-to', file ?? 'FILE']"
  >
    <p class="muted">
      Old audit events and finished jobs move from the catalog to a file. Restoring the catalog from that file brings
      them back. Unfinished jobs stay.
    </p>
    <FormField label="Older than, in days">
      <NInputNumber v-model:value="days" :min="0" :max="9999" :precision="0" :show-button="false" />
    </FormField>
    <FilePicker v-model="file" label="Export to" :save-as="suggested" />
    <template #result="{ result }">
      <p>
        Pruned {{ formatCount(result.jobs, 'job') }} and {{ formatCount(result.events, 'audit event') }}. They are in
        <code>{{ result.file }}</code>.
      </p>
      <p v-if="result.folders">
        The jobs' folders are in <code>{{ result.folders }}</code>.
      </p>
    </template>
  </JobDialog>
</template>
