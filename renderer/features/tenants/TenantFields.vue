<script setup lang="ts">
import ChangeDialog from '@renderer/components/ChangeDialog.vue';
import FactList from '@renderer/components/FactList.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import { useCall } from '@renderer/components/use-call';
import type { TenantDetail } from '@shared/tenant';
import { NButton } from 'naive-ui';
import { computed, ref } from 'vue';
import { fieldArguments } from './facts';
import FieldInputs from './FieldInputs.vue';

const { tenant } = defineProps<{ tenant: TenantDetail }>();

const { data: plan } = useCall('plans/show', () => ({ name: tenant.plan }));
const declared = computed(() => plan.value?.fields ?? {});
const stored = computed(() => new Map(Object.entries(tenant.fields ?? {}).map(([key, value]) => [key, String(value)])));
const facts = computed(() =>
  Object.fromEntries(
    [...Object.keys(declared.value), ...stored.value.keys()].map((key) => [
      declared.value[key]?.label ?? key,
      stored.value.get(key) ?? '–',
    ]),
  ),
);
const texts = ref<Map<string, string>>();
const changed = computed(() =>
  Object.fromEntries([...(texts.value ?? [])].filter(([key, text]) => text !== (stored.value.get(key) ?? ''))),
);
</script>

<template>
  <SectionCard v-if="Object.keys(facts).length > 0" title="Fields">
    <template #actions><NButton size="small" @click="texts = stored">Edit fields</NButton></template>
    <FactList :facts />
    <ChangeDialog
      v-if="texts"
      title="Edit the fields"
      call="tenants/set-fields"
      action="Save"
      :input="Object.keys(changed).length > 0 ? { name: tenant.name, fields: changed } : undefined"
      :cli="['tenant', 'set', tenant.name, ...fieldArguments(changed)]"
      @close="texts = undefined"
    >
      <FieldInputs v-model="texts" :fields="declared" />
      <p class="muted">No script runs again.</p>
    </ChangeDialog>
  </SectionCard>
</template>
