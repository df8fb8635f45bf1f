<?xml version="1.0" encoding="UTF-8"?>
<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"
        PolicyId="untidy" Version="1.0"
        RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides">
  <!-- Goes first. -->
  <Description>Loads with warnings.</Description>
  <Target/>
  <Rule RuleId="all" Effect="Permit"/>
</Policy>
