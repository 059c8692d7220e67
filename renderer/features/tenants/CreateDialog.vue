<script setup lang="ts">
import { useServers } from '@renderer/app/servers';
import FilePicker from '@renderer/components/FilePicker.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import { useCall } from '@renderer/components/use-call';
import { checkFields } from '@shared/fields';
import { NCheckbox } from 'naive-ui';
import { computed, ref } from 'vue';
import { fieldArguments, serverArguments } from './facts';
import FieldInputs from './FieldInputs.vue';
import IssuedLogins from './IssuedLogins.vue';
import NewTenantFields from './NewTenantFields.vue';
import PlanSelect from './PlanSelect.vue';

const name = ref('');
const plan = ref<string | null>(null);
const server = ref(useServers().selected);
const sharded = ref(false);
const route = ref<string | null>(null);
const refused = ref(false);

const texts = ref(new Map<string, string>());
const { data: chosen } = useCall('plans/show', () => (plan.value ? { name: plan.value } : undefined), {
  afterJobs: false,
});
// What was typed for another plan's fields is kept, and not sent.
const checked = computed(() => {
  const declared = chosen.value?.fields ?? {};
  return checkFields(declared, Object.fromEntries([...texts.value].filter(([key]) => Object.hasOwn(declared, key))));
});

const input = computed(() => {
  if (!chosen.value || checked.value.problems.size > 0) return undefined;
  if (!name.value.trim() || !plan.value || refused.value || (sharded.value && !route.value)) return undefined;
  const routeFile = sharded.value ? (route.value ?? undefined) : undefined;
  return {
    name: name.value.trim(),
    plan: plan.value,
    server: server.value,
    route: routeFile,
    fields: checked.value.values,
  };
});
const cli = computed(() => {
  if (!input.value) return undefined;
  const { name, plan, server, route, fields } = input.value;
  return [
    'tenant',
    'create',
    name,
    '--plan',
    plan,
    ...fieldArguments(fields),
    ...(route ? ['--route', route] : []),
    ...serverArguments(server),
  ];
});
</script>

<template>
  <JobDialog :show="true" title="New tenant" kind="tenant-create" action="Create tenant" :input :cli>
    <NewTenantFields v-model:name="name" v-model:server="server" :sharded @refused="refused = $event">
      <PlanSelect v-model="plan" />
    </NewTenantFields>
    <FieldInputs v-model="texts" :fields="chosen?.fields ?? {}" />
    <NCheckbox v-model:checked="sharded">Give it a shard set in place of one database</NCheckbox>
    <FilePicker
      v-if="sharded"
      v-model="route"
      label="Route file"
      :filters="[{ name: 'Routes', extensions: ['yaml', 'yml', 'json'] }]"
    />
    <template #result="{ result }"><IssuedLogins :logins="[result]" /></template>
  </JobDialog>
</template>
