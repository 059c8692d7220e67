<script setup lang="ts">
import FormField from '@renderer/components/FormField.vue';
import { useCall } from '@renderer/components/use-call';
import { NSelect } from 'naive-ui';
import { computed, ref } from 'vue';
import GraphqlCard from './GraphqlCard.vue';
import McpCard from './McpCard.vue';

const { target, server } = defineProps<{ target: string; server?: string }>();

const { data: targets } = useCall('targets/list', { name: target });
const { data: listing } = useCall('lenses/list', { target, server });

const lenses = computed(() => listing.value?.lenses.map(({ name }) => name) ?? []);
const shards = computed(() => targets.value?.targets.find(({ name }) => name === target)?.shards ?? []);
const shard = ref('');
const database = computed(() => (shard.value ? `${target}.${shard.value}` : target));
const options = computed(() => [
  { value: '', label: 'All shards' },
  ...shards.value.map((value) => ({ value, label: value })),
]);
</script>

<template>
  <div v-if="targets" class="grid cards">
    <GraphqlCard :key="database" :target="database" :server :lenses>
      <FormField
        v-if="shards.length > 0"
        label="Shard"
        :hint="
          shard
            ? 'One shard is served as it is, with its copies and stand-ins.'
            : 'An operation that names the shard key goes to its shard. Other lists are gathered.'
        "
      >
        <NSelect v-model:value="shard" :options />
      </FormField>
    </GraphqlCard>
    <McpCard :target :server :lenses />
  </div>
  <p v-if="targets?.targets.find(({ name }) => name === target)?.kind === 'tenant'" class="muted small">
    For other computers, an agent serves both at <code>/v1/tenants/{{ target }}/graphql</code> and
    <code>/v1/tenants/{{ target }}/mcp</code>, to a token that is bound to this tenant.
  </p>
</template>

<style scoped>
.cards {
  --column: 400px;
  align-items: start;
}
</style>
