using FirstPassage.Planning;
using FirstPassage.Simulation;
using FirstPassage.Simulation.Populations;

namespace FirstPassage.Files.Runs.Formats;

/// <summary>
/// What a plan of populations has beyond any plan, as bytes. Its trees read the features of
/// <see cref="StateFeatures"/>, so a change to those needs a new format.
/// </summary>
internal static class PopulationPlanFormat
{
    public static void Write(BinaryWriter writer, PopulationPlan plan)
    {
        writer.WriteList(plan.Guide.Slices, slice =>
        {
            writer.Write(slice.End);
            writer.WriteOptional(slice.Importance, tree =>
            {
                writer.Write(tree.Basis);
                writer.WriteList(tree.Children, writer.Write);
                writer.WriteDoubles(tree.Numbers);
            });
            writer.Write(slice.Share);
        });
        writer.Write(plan.Guide.Exploration.Share);
        writer.Write(plan.Guide.Exploration.Depth);
        writer.Write(plan.Guide.Pushes);
        writer.Write(plan.Stepping.Span);
        writer.Write(plan.Step);
        writer.WriteDoubles(plan.PathSteps);
        writer.Write(plan.Size);
        writer.Write(plan.Variance);
        writer.Write(plan.ReachesAll);
        writer.Write(plan.Magnification);
    }

    public static PopulationPlan Read(BinaryReader reader, Problem problem, RunOptions options, double[] edges)
    {
        Slice ReadSlice() =>
            new(reader.ReadDouble(), reader.ReadBoolean() ? ReadTree(reader) : null, reader.ReadDouble());
        var slices = reader.ReadList(ReadSlice);
        var exploration = new Exploration(reader.ReadDouble(), reader.ReadDouble());
        var guide = new PopulationGuide(slices, exploration, reader.ReadBoolean());
        var stepping = new Stepping(Scheme.Auto, IsFixed: false, reader.ReadDouble());
        return new(problem, options, edges, guide, stepping, reader.ReadDouble())
        {
            PathSteps = reader.ReadDoubles(),
            Size = reader.ReadInt32(),
            Variance = reader.ReadDouble(),
            ReachesAll = reader.ReadBoolean(),
            Magnification = reader.ReadDouble(),
        };
    }

    // Trees are read through pointers, so their shape is checked here.
    private static ImportanceTree ReadTree(BinaryReader reader)
    {
        var tree = new ImportanceTree(reader.ReadInt32(), reader.ReadList(reader.ReadInt32), reader.ReadDoubles());
        var nodes = tree.Children.Length;
        var leadsDown = tree.Children.Select((child, node) => child == 0 || (child > node && child + 1 < nodes));
        var isWhole = nodes > 0 && tree.Basis > 0 && tree.Numbers.Length == (long)nodes * tree.Stride;
        return isWhole && leadsDown.All(holds => holds)
            ? tree
            : throw new InvalidDataException("An importance tree is damaged.");
    }
}
