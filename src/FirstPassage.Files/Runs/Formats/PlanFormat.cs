using System.Text.Json;
using FirstPassage.Estimation;
using FirstPassage.Files.Results;
using FirstPassage.Files.Text;
using FirstPassage.Planning;
using FirstPassage.Simulation;

namespace FirstPassage.Files.Runs.Formats;

/// <summary>A plan as bytes. Nothing is worked out again on reading, so every processor follows one plan.</summary>
internal static class PlanFormat
{
    /// <summary>The format that is written. A plan that was read keeps its bytes, and so its format and id.</summary>
    public const int Newest = 2;

    public static string OptionsText(RunOptions options) =>
        Json.ToText(json => json.Object("options", options, given => OptionsJson.Write(json, given)));

    public static void Write(BinaryWriter writer, Plan plan)
    {
        var formulas = new ExprFormat();
        ProblemFormat.Write(writer, formulas, plan.Problem);
        writer.Write(OptionsText(plan.Options));
        writer.WriteDoubles(plan.Edges);
        writer.Write(plan is PopulationPlan);
        if (plan is PopulationPlan populations)
        {
            PopulationPlanFormat.Write(writer, populations);
        }
        else
        {
            WritePaths(writer, formulas, (PathPlan)plan);
        }

        writer.Write(plan.PilotSteps);
        writer.WriteDiagnostics(plan.Warnings);
        writer.Write(plan.StepCost);
        writer.Write(plan.PilotWork);
    }

    /// <remarks>Format 1 has only plans of independent paths, with no check, and counts every step as plain.</remarks>
    public static Plan Read(BinaryReader reader, int format, string path)
    {
        var formulas = new ExprFormat();
        var problem = ProblemFormat.Read(reader, formulas, format);
        var (options, edges) = (ReadOptions(reader, path), reader.ReadDoubles());
        Plan plan = format > 1 && reader.ReadBoolean()
            ? PopulationPlanFormat.Read(reader, problem, options, edges)
            : ReadPaths(reader, format, problem, options, edges, ReadLadder(reader, formulas));
        plan = plan with { PilotSteps = reader.ReadInt64(), Warnings = reader.ReadDiagnostics() };
        return format > 1 ? plan with { StepCost = reader.ReadDouble(), PilotWork = reader.ReadDouble() } : plan;
    }

    private static void WritePaths(BinaryWriter writer, ExprFormat formulas, PathPlan plan)
    {
        WriteLadder(writer, formulas, plan.Ladder);
        WriteStepping(writer, plan.Stepping);
        writer.Write(plan.Step);
        plan.Pilot.Write(writer);
        Array.ForEach([plan.PathSteps, plan.StepBias, plan.StepBiasError], writer.WriteDoubles);
        writer.WriteOptional(plan.Check, check => Array.ForEach([check.Logs, check.Errors], writer.WriteDoubles));
    }

    private static PathPlan ReadPaths(
        BinaryReader reader, int format, Problem problem, RunOptions options, double[] edges, BiasLadder ladder) =>
        new(problem, options, edges, ladder, ReadStepping(reader), reader.ReadDouble(), Tally.Read(reader, format == 1))
        {
            PathSteps = reader.ReadDoubles(),
            StepBias = reader.ReadDoubles(),
            StepBiasError = reader.ReadDoubles(),
            Check = format > 1 && reader.ReadBoolean() ? new(reader.ReadDoubles(), reader.ReadDoubles()) : null,
        };

    private static RunOptions ReadOptions(BinaryReader reader, string path)
    {
        using var document = JsonDocument.Parse(reader.ReadString());
        return OptionsJson.Read(document.RootElement.Member("options"), new(path));
    }

    private static void WriteLadder(BinaryWriter writer, ExprFormat formulas, BiasLadder ladder)
    {
        writer.Write(ladder.Method);
        formulas.Write(writer, ladder.Shift);
        writer.WriteList(ladder.Rungs, writer.WriteDoubles);
        writer.WriteOptional(ladder.StopTimes, writer.WriteDoubles);
        formulas.Write(writer, [ladder.Rate]);
        writer.Write(ladder.RateLags);
        writer.WriteList(ladder.Scalings, bend => formulas.Write(writer, bend));
        writer.Write(ladder.Components);
        writer.Write(ladder.IsManual);
        writer.WriteDiagnostics(ladder.Warnings);
    }

    private static BiasLadder ReadLadder(BinaryReader reader, ExprFormat formulas) =>
        new(reader.ReadString(), formulas.Read(reader), reader.ReadList(reader.ReadDoubles))
        {
            StopTimes = reader.ReadBoolean() ? reader.ReadDoubles() : null,
            Rate = formulas.Read(reader).Single(),
            RateLags = reader.ReadBoolean(),
            Scalings = reader.ReadList(() => formulas.Read(reader)),
            Components = reader.ReadInt32(),
            IsManual = reader.ReadBoolean(),
            Warnings = reader.ReadDiagnostics(),
        };

    private static void WriteStepping(BinaryWriter writer, Stepping stepping)
    {
        writer.Write((byte)stepping.Scheme);
        writer.Write(stepping.IsFixed);
        writer.Write(stepping.Span);
    }

    private static Stepping ReadStepping(BinaryReader reader) =>
        new((Scheme)reader.ReadByte(), reader.ReadBoolean(), reader.ReadDouble());
}
