<script setup lang="ts">
import { useServers } from '@renderer/app/servers';
import FilePicker from '@renderer/components/FilePicker.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import ServerSelect from '@renderer/components/ServerSelect.vue';
import { ref } from 'vue';
import { serverArguments } from './facts';
import IssuedLogins from './IssuedLogins.vue';

const file = ref<string | null>(null);
const server = ref(useServers().selected);
</script>

<template>
  <JobDialog
    :show="true"
    title="Onboard from a CSV file"
    kind="tenant-create-many"
    action="Create tenants"
    :input="file ? { file, server } : undefined"
    :cli="['tenant', 'create', '--from', file ?? '', ...serverArguments(server)]"
  >
    <FilePicker
      v-model="file"
      label="CSV file"
      hint="Columns name and plan, and optionally server and the plans' fields. The whole file is checked before anything is made."
      :filters="[{ name: 'CSV files', extensions: ['csv', 'tsv', 'txt'] }]"
    />
    <ServerSelect v-model="server" auto hint="For the rows that name none." />
    <template #result="{ result }"><IssuedLogins :logins="result.tenants" /></template>
  </JobDialog>
</template>
