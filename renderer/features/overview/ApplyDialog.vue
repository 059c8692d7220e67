<script setup lang="ts">
import { cliFlags } from '@renderer/components/cli-flags';
import FilePicker from '@renderer/components/FilePicker.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import { NCheckbox } from 'naive-ui';
import { ref } from 'vue';
import FleetChanges from './FleetChanges.vue';

const [file, prune] = [ref<string | null>(null), ref(false)];
</script>

<template>
  <JobDialog
    :show="true"
    title="Apply a fleet file"
    kind="fleet-apply"
    action="Apply"
    :input="file ? { file, prune } : undefined"
    :cli="['fleet', 'apply', file ?? '', ...cliFlags({ prune })]"
  >
    <FilePicker
      v-model="file"
      label="Fleet file"
      hint="Servers, plans, tenants, routes and schedules, as an export has them."
      :filters="[{ name: 'Fleet files', extensions: ['yaml', 'yml', 'json'] }]"
    />
    <NCheckbox v-model:checked="prune">Also remove what the file lacks, with its data</NCheckbox>
    <template #details="{ details }"><FleetChanges :result="details" /></template>
    <template #result="{ result }"><FleetChanges :result /></template>
  </JobDialog>
</template>
