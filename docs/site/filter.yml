# The compiler writes these members, so they can have no comments.
apiRules:
  - exclude:
      uidRegex: ^MPI\.ReductionOperation`1\.
  - exclude:
      uidRegex: ^Weft\.MpiOptions\.(Equals|GetHashCode|ToString|op_)
