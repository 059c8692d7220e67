<script setup lang="ts">
import FormField from '@renderer/components/FormField.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import { useCall } from '@renderer/components/use-call';
import { NInput, NSelect } from 'naive-ui';
import { computed, ref } from 'vue';
import { serverArguments } from './facts';
import IssuedLogins from './IssuedLogins.vue';
import PlanSelect from './PlanSelect.vue';

const { data, loading, error } = useCall('targets/list', { kinds: ['database'] }, { afterJobs: false });
const databases = computed(() => data.value?.targets ?? []);
const options = computed(() =>
  databases.value.map(({ name, server }, value) => ({ label: `${name} on ${server}`, value })),
);

const chosen = ref<number | null>(null);
const name = ref('');
const plan = ref<string | null>(null);

const input = computed(() => {
  if (chosen.value === null || !plan.value) return undefined;
  const { name: database, server } = databases.value[chosen.value];
  return { database, server, plan: plan.value, name: name.value.trim() || undefined };
});
const cli = computed(() => {
  if (!input.value) return undefined;
  const { database, name, plan, server } = input.value;
  return ['tenant', 'adopt', database, '--plan', plan, ...(name ? ['--name', name] : []), ...serverArguments(server)];
});
</script>

<template>
  <JobDialog :show="true" title="Adopt a database" kind="tenant-adopt" action="Adopt" :input :cli>
    <FormField label="Database" hint="One that belongs to no tenant or shard set." :error="error?.message">
      <NSelect v-model:value="chosen" :options :loading filterable placeholder="Choose a database" />
    </FormField>
    <div class="grid">
      <FormField label="Name"><NInput v-model:value="name" placeholder="The database's name" /></FormField>
      <PlanSelect v-model="plan" hint="Its scripts are not run." />
    </div>
    <p class="muted">
      To keep the logins that exist, or to adopt many,
      <RouterLink to="/tenants?server">adopt what a server has</RouterLink>.
    </p>
    <template #result="{ result }"><IssuedLogins :logins="[result]" /></template>
  </JobDialog>
</template>
