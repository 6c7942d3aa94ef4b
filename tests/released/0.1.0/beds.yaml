sources:
  beds: {format: json}
  plants: {format: jsonl}
key: [bed, plant]
rules:
  - "view(beds, plants) -> [{bed, plant, days} for {bed, plant, ..} in beds if lookup(plants, \"plant\", plant) ->> {days, ..}]"
