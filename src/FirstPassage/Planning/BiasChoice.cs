using FirstPassage.Proposals;
using FirstPassage.Proposals.HTransform;
using FirstPassage.Proposals.Learned;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>Picks the method that designs the automatic bias.</summary>
internal static class BiasChoice
{
    public static BiasLadder For(Problem problem, double[] edges, Pilot pilot, CancellationToken cancellation) =>
        problem.Interval is not null
            ? TiltedBias.Design(problem, edges, pilot.Options.Exit, pilot, cancellation)
            : GuidedBias.Design(problem, edges, pilot.Options.Exit, pilot);
}
