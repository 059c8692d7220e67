<script setup lang="ts">
import { cliFlags } from '@renderer/components/cli-flags';
import FilePicker from '@renderer/components/FilePicker.vue';
import FormField from '@renderer/components/FormField.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import { NCheckbox, NInputNumber } from 'naive-ui';
import { computed, ref } from 'vue';
import IssuedLogins from '../../tenants/IssuedLogins.vue';
import MoveTable from './MoveTable.vue';

/** Drains that server, or without one, rebalances the fleet. */
const { server } = defineProps<{ server?: string }>();

const [kept, issued] = [ref<string | null>(null), ref<string | null>(null)];
const parallel = ref<number | null>(2);
const dropSource = ref(false);

const input = computed(() => ({
  server,
  loginsFile: kept.value ?? undefined,
  newLoginsFile: issued.value ?? undefined,
  parallel: parallel.value ?? undefined,
  dropSource: dropSource.value,
}));
const cli = computed(() => {
  const { loginsFile: logins, newLoginsFile, parallel, dropSource } = input.value;
  const flags = cliFlags({ logins, 'save-login': newLoginsFile, parallel, 'drop-source': dropSource });
  return [...(server ? ['server', 'drain', server] : ['fleet', 'rebalance']), ...flags];
});
</script>

<template>
  <JobDialog
    :show="true"
    :title="server ? `Drain ${server}` : 'Rebalance the fleet'"
    :kind="server ? 'server-drain' : 'fleet-rebalance'"
    :action="server ? 'Drain server' : 'Rebalance'"
    :input
    :cli
  >
    <div class="grid" style="--column: 260px">
      <FilePicker v-model="kept" label="Passwords to keep" hint="A .csv or .env file of logins." />
      <FilePicker
        v-model="issued"
        label="Save new passwords in"
        hint="Each is added as soon as its tenant has moved."
        save-as="new-logins.csv"
      />
    </div>
    <div class="row">
      <NCheckbox v-model:checked="dropSource" class="grow">Drop the tenants' old databases</NCheckbox>
      <FormField label="Moves at a time"
        ><NInputNumber v-model:value="parallel" :min="1" :max="8" :precision="0" :show-button="false"
      /></FormField>
    </div>
    <template #details="{ details }"><MoveTable :plan="details" /></template>
    <template #result="{ result }">
      <MoveTable :plan="result" />
      <NoticeBox v-if="result.lateWrites.length > 0" tone="warning">
        The old place of {{ result.lateWrites.join(', ') }} was written to after the switch. Its own job has the report.
      </NoticeBox>
      <NoticeBox v-if="result.savedIn && result.logins.length > 0"
        >The new passwords are in {{ result.savedIn }} only.</NoticeBox
      >
      <IssuedLogins v-else :logins="result.logins.filter(({ password }) => password)" />
    </template>
  </JobDialog>
</template>
