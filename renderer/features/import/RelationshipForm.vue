<script setup lang="ts">
import FormField from '@renderer/components/FormField.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import { NButton, NCheckbox, NSelect } from 'naive-ui';
import { computed } from 'vue';
import { asChoices, labelledChoices, nameText } from './choices';
import EndField from './EndField.vue';
import NameField from './NameField.vue';
import { useImportStore } from './store';
import ValueList from './ValueList.vue';

const { name } = defineProps<{ name: string }>();

const ANY = 'any';
const COUNTS = labelledChoices({
  [ANY]: 'Any number at both ends',
  from: 'One for each "From" node: a row replaces its others',
  to: 'One for each "To" node: a row replaces its others',
});

const store = useImportStore();
const relationship = computed(() => store.mapping.relationships[name]);
</script>

<template>
  <SectionCard :title="`Relationship ${nameText(relationship.type)}`">
    <template #actions>
      <NButton size="small" quaternary @click="delete store.mapping.relationships[name]">Remove relationship</NButton>
    </template>
    <div class="grid">
      <NameField v-model="relationship.type" label="Type" :columns="store.columnsOf(relationship.source)" />
      <FormField label="Source">
        <NSelect v-model:value="relationship.source" :options="asChoices(store.sources)" />
      </FormField>
    </div>
    <EndField v-model="relationship.from" label="From" :source="relationship.source" />
    <EndField v-model="relationship.to" label="To" :source="relationship.source" />
    <FormField label="How many of this type">
      <NSelect
        :value="relationship.only ?? ANY"
        :options="COUNTS"
        @update:value="relationship.only = $event === ANY ? undefined : $event"
      />
    </FormField>
    <div class="stack tight">
      <NCheckbox
        :checked="relationship.optional === true"
        @update:checked="relationship.optional = $event || undefined"
      >
        Load a row without this relationship where an end is empty
      </NCheckbox>
      <NCheckbox
        :checked="relationship.parallel === true"
        @update:checked="relationship.parallel = $event || undefined"
      >
        Keep a relationship for each row, also between the same two nodes
      </NCheckbox>
    </div>
    <ValueList
      v-model="relationship.key"
      title="Key"
      hint="Needed only to tell apart relationships between the same two nodes."
      action="Add to the key"
      :source="relationship.source"
    />
    <ValueList
      v-model="relationship.properties"
      title="Properties"
      action="Add a property"
      :source="relationship.source"
      :besides="relationship.key"
    />
  </SectionCard>
</template>
