using FirstPassage.Estimation;
using FirstPassage.Running;

namespace FirstPassage.Files.Runs.Formats;

/// <summary>The state of a run as bytes.</summary>
internal static class RunStateFormat
{
    /// <summary>The format that is written, and so that of a new checkpoint.</summary>
    public const int Newest = 2;

    public static void Write(BinaryWriter writer, RunState state)
    {
        writer.Write(state.Shard.Index);
        writer.Write(state.Shard.Count);
        WriteGoal(writer, state.Goal);
        writer.Write(state.Tally is PopulationTally);
        state.Tally.Write(writer);
        writer.WriteList(state.Rounds, round => WriteRound(writer, round));
        writer.Write(state.Skipped);
        writer.Write(state.Done);
        writer.Write(state.Finished);
    }

    public static RunState Read(BinaryReader reader, int format)
    {
        var shard = new Shard(reader.ReadInt32(), reader.ReadInt32());
        var goal = ReadGoal(reader);
        ITally tally = format > 1 && reader.ReadBoolean()
            ? PopulationTally.Read(reader)
            : Tally.Read(reader, isFormat1: format == 1);
        return new(shard, goal, tally)
        {
            Rounds = [.. reader.ReadList(() => ReadRound(reader))],
            Skipped = reader.ReadInt64(),
            Done = reader.ReadInt64(),
            Finished = reader.ReadBoolean(),
        };
    }

    private static void WriteRound(BinaryWriter writer, Round round)
    {
        writer.Write(round.FirstBlock);
        writer.WriteList(round.Paths, writer.Write);
        writer.WriteList(round.BlocksOf, writer.Write);
        WriteGoal(writer, round.Goal);
        writer.Write(round.DoubtfulBins);
        writer.Write(round.Searches);
    }

    private static Round ReadRound(BinaryReader reader)
    {
        var firstBlock = reader.ReadInt64();
        var paths = reader.ReadList(reader.ReadInt64);
        var blocks = reader.ReadList(reader.ReadInt64);
        return new(firstBlock, paths, blocks)
        {
            Goal = ReadGoal(reader),
            DoubtfulBins = reader.ReadInt32(),
            Searches = reader.ReadInt32(),
        };
    }

    private static void WriteGoal(BinaryWriter writer, Goal goal)
    {
        writer.WriteOptional(goal.Paths, writer.Write);
        writer.WriteOptional(goal.Precision, writer.Write);
        writer.Write(goal.MaxSteps);
    }

    private static Goal ReadGoal(BinaryReader reader) =>
        new(reader.ReadOptional(reader.ReadInt64), reader.ReadOptional(reader.ReadDouble), reader.ReadDouble());
}
