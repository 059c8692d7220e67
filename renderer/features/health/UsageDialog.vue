<script setup lang="ts">
import ChangeDialog from '@renderer/components/ChangeDialog.vue';
import { cliFlags } from '@renderer/components/cli-flags';
import FilePicker from '@renderer/components/FilePicker.vue';
import { formatCount } from '@renderer/components/format';
import FormField from '@renderer/components/FormField.vue';
import { toast } from '@renderer/app/toasts';
import { monthOf } from '@shared/health';
import { NInput } from 'naive-ui';
import { ref } from 'vue';

const file = ref<string | null>(null);
const month = ref(monthOf(new Date().toISOString()));
</script>

<template>
  <ChangeDialog
    title="Export usage"
    call="usage/export"
    action="Export"
    :input="file ? { file, month: month || undefined } : undefined"
    :cli="['usage', file ?? '', ...cliFlags({ month: month || undefined })]"
    @done="toast('success', `${$event.file} has ${formatCount($event.rows, 'row')}.`)"
  >
    <p>One row for each tenant and month, with its plan, its peak and mean size, and its availability.</p>
    <FormField label="Month" hint="In UTC. Leave it empty for all months."
      ><NInput v-model:value="month" placeholder="2026-01"
    /></FormField>
    <FilePicker v-model="file" label="CSV file" save-as="usage.csv" />
  </ChangeDialog>
</template>
