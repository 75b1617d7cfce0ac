using FirstPassage.Estimation;
using FirstPassage.Running;

namespace FirstPassage.Files.Runs.Formats;

/// <summary>A ledger as bytes.</summary>
internal static class RunStateFormat
{
    public static void Write(BinaryWriter writer, RunState ledger)
    {
        writer.Write(ledger.Shard.Index);
        writer.Write(ledger.Shard.Count);
        WriteGoal(writer, ledger.Goal);
        ledger.Tally.Write(writer);
        writer.WriteList(ledger.Rounds, round =>
        {
            writer.Write(round.FirstBlock);
            writer.WriteList(round.Paths, writer.Write);
            writer.WriteList(round.BlocksOf, writer.Write);
            WriteGoal(writer, round.Goal);
            writer.Write(round.DoubtfulBins);
            writer.Write(round.Searches);
        });
        writer.Write(ledger.Skipped);
        writer.Write(ledger.Done);
        writer.Write(ledger.Finished);
    }

    public static RunState Read(BinaryReader reader) => new(new(reader.ReadInt32(), reader.ReadInt32()), ReadGoal(reader), Tally.Read(reader))
    {
        Rounds = [.. reader.ReadList(() => new Round(reader.ReadInt64(), reader.ReadList(reader.ReadInt64), reader.ReadList(reader.ReadInt64))
        {
            Goal = ReadGoal(reader),
            DoubtfulBins = reader.ReadInt32(),
            Searches = reader.ReadInt32(),
        })],
        Skipped = reader.ReadInt64(),
        Done = reader.ReadInt64(),
        Finished = reader.ReadBoolean(),
    };

    private static void WriteGoal(BinaryWriter writer, Goal goal)
    {
        writer.WriteOptional(goal.Paths, writer.Write);
        writer.WriteOptional(goal.Precision, writer.Write);
        writer.Write(goal.MaxSteps);
    }

    private static Goal ReadGoal(BinaryReader reader) => new(reader.ReadOptional(reader.ReadInt64), reader.ReadOptional(reader.ReadDouble), reader.ReadDouble());
}
